// Vectors and 3×3 tensors over any number type: a scalar, a SIMD pack, a dual number.
#pragma once

#include <cmath>
#include <type_traits>

#include "kernels/point/annotation.hpp"

namespace bain {

template <class Real>
struct LaneOf {
  using type = Real;
};

template <class Real>
requires requires { typename Real::value_type; }
struct LaneOf<Real> {
  using type = typename Real::value_type;
};

/// The scalar type of one lane of `Real`. Material constants have this type.
template <class Real>
using Lane = typename LaneOf<Real>::type;

template <class Real>
BAIN_FUNCTION Real square_root(const Real& x) {
  using std::sqrt;
  return sqrt(x);
}

/// Zero, or NaN where `x` is negative. Adding it marks a result as invalid without a branch.
template <class Real>
BAIN_FUNCTION Real nan_if_negative(const Real& x) {
  return Lane<Real>(0) * square_root(x);
}

template <class Real, int n>
struct Vector {
  Real entry[n];
  BAIN_FUNCTION Real& operator[](int i) { return entry[i]; }
  BAIN_FUNCTION const Real& operator[](int i) const { return entry[i]; }
};

template <class Real>
struct Matrix {
  Real entry[9];
  BAIN_FUNCTION Real& operator[](int k) { return entry[k]; }
  BAIN_FUNCTION const Real& operator[](int k) const { return entry[k]; }
  BAIN_FUNCTION Real& operator()(int i, int j) { return entry[3 * i + j]; }
  BAIN_FUNCTION const Real& operator()(int i, int j) const { return entry[3 * i + j]; }
};

/// Voigt order is 11, 22, 33, 23, 13, 12.
BAIN_FUNCTION constexpr int voigt(int i, int j) { return i == j ? i : 6 - i - j; }
BAIN_FUNCTION constexpr int voigt_row(int k) { return k < 3 ? k : (k == 3 ? 1 : 0); }
BAIN_FUNCTION constexpr int voigt_column(int k) { return k < 3 ? k : (k == 5 ? 1 : 2); }

/// The place of entry (i, j) of a symmetric matrix whose lower triangle is stored row by row.
BAIN_FUNCTION constexpr int packed(int i, int j) {
  return i >= j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i;
}
BAIN_FUNCTION constexpr int packed_size(int n) { return n * (n + 1) / 2; }

template <class Real>
struct Symmetric {
  Real entry[6];
  BAIN_FUNCTION Real& operator[](int k) { return entry[k]; }
  BAIN_FUNCTION const Real& operator[](int k) const { return entry[k]; }
  BAIN_FUNCTION const Real& operator()(int i, int j) const { return entry[voigt(i, j)]; }
};

template <class Tensor>
inline constexpr int entries = std::extent_v<decltype(Tensor::entry)>;

/// y += a x, for two tensors of one shape.
template <class Y, class A, class X>
BAIN_FUNCTION void add_scaled(Y& y, const A& a, const X& x) {
  static_assert(entries<Y> == entries<X>);
  BAIN_UNROLL
  for (int k = 0; k < entries<Y>; ++k) y[k] += a * x[k];
}

template <class A, class X>
BAIN_FUNCTION X scaled(const A& a, const X& x) {
  X y;
  BAIN_UNROLL
  for (int k = 0; k < entries<X>; ++k) y[k] = a * x[k];
  return y;
}

template <class Y>
BAIN_FUNCTION void add(Y& y, const Y& x) {
  BAIN_UNROLL
  for (int k = 0; k < entries<Y>; ++k) y[k] += x[k];
}

/// The sum of the products of the stored entries. For two symmetric tensors, a : b is dot(engineering(a), b).
template <class A, class B>
BAIN_FUNCTION auto dot(const A& a, const B& b) {
  static_assert(entries<A> == entries<B>);
  auto sum = a[0] * b[0];
  if constexpr (entries<A> == 6) {  // Two chains, for half the latency.
    return (sum + a[1] * b[1] + a[2] * b[2]) + (a[3] * b[3] + a[4] * b[4] + a[5] * b[5]);
  } else {
    BAIN_UNROLL
    for (int k = 1; k < entries<A>; ++k) sum += a[k] * b[k];
    return sum;
  }
}

/// The same entries in another number type.
template <class To, class From>
BAIN_FUNCTION To converted(const From& from) {
  To to;
  BAIN_UNROLL
  for (int k = 0; k < entries<To>; ++k) to[k] = from[k];
  return to;
}

/// I + a.
template <template <class> class Tensor, class Real>
BAIN_FUNCTION Tensor<Real> plus_identity(Tensor<Real> a) {
  constexpr int stride = entries<Tensor<Real>> == 9 ? 4 : 1;
  BAIN_UNROLL
  for (int i = 0; i < 3; ++i) a[stride * i] += Lane<Real>(1);
  return a;
}

template <class Real>
BAIN_FUNCTION Matrix<Real> transposed(const Matrix<Real>& a) {
  return {{a[0], a[3], a[6], a[1], a[4], a[7], a[2], a[5], a[8]}};
}

/// The Voigt vector of a strain: its shear components are doubled.
template <class Real>
BAIN_FUNCTION Symmetric<Real> engineering(const Symmetric<Real>& a) {
  return {{a[0], a[1], a[2], a[3] + a[3], a[4] + a[4], a[5] + a[5]}};
}

/// The Voigt vector of the symmetric part of `a`.
template <class Real>
BAIN_FUNCTION Symmetric<Real> engineering(const Matrix<Real>& a) {
  return {{a(0, 0), a(1, 1), a(2, 2), a(1, 2) + a(2, 1), a(0, 2) + a(2, 0), a(0, 1) + a(1, 0)}};
}

/// a + aᵀ.
template <class Real>
BAIN_FUNCTION Symmetric<Real> plus_transpose(const Matrix<Real>& a) {
  Symmetric<Real> sum;
  BAIN_UNROLL
  for (int k = 0; k < 6; ++k) sum[k] = a(voigt_row(k), voigt_column(k)) + a(voigt_column(k), voigt_row(k));
  return sum;
}

// Products are sums of outer products: consecutive operations are then independent, and hide each other's
// latency.

/// c + a b, over the terms from `first` on.
template <class Real, class A, class B>
BAIN_FUNCTION Matrix<Real> plus_product(Matrix<Real> c, const A& a, const B& b, int first = 0) {
  BAIN_UNROLL
  for (int m = first; m < 3; ++m) {
    BAIN_UNROLL
    for (int k = 0; k < 9; ++k) c[k] += a(k / 3, m) * b(m, k % 3);
  }
  return c;
}

/// c − a b.
template <class Real, class A, class B>
BAIN_FUNCTION Matrix<Real> minus_product(Matrix<Real> c, const A& a, const B& b) {
  BAIN_UNROLL
  for (int m = 0; m < 3; ++m) {
    BAIN_UNROLL
    for (int k = 0; k < 9; ++k) c[k] -= a(k / 3, m) * b(m, k % 3);
  }
  return c;
}

template <template <class> class A, class Real, class B>
BAIN_FUNCTION Matrix<Real> product(const A<Real>& a, const B& b) {
  Matrix<Real> c;
  BAIN_UNROLL
  for (int k = 0; k < 9; ++k) c[k] = a(k / 3, 0) * b(0, k % 3);
  return plus_product(c, a, b, 1);
}

/// a b, where the caller knows it to be symmetric.
template <template <class> class A, class Real, class B>
BAIN_FUNCTION Symmetric<Real> symmetric_product(const A<Real>& a, const B& b) {
  Symmetric<Real> c;
  BAIN_UNROLL
  for (int k = 0; k < 6; ++k) c[k] = a(voigt_row(k), 0) * b(0, voigt_column(k));
  BAIN_UNROLL
  for (int m = 1; m < 3; ++m) {
    BAIN_UNROLL
    for (int k = 0; k < 6; ++k) c[k] += a(voigt_row(k), m) * b(m, voigt_column(k));
  }
  return c;
}

/// r a r.
template <class Real>
BAIN_FUNCTION Symmetric<Real> sandwich(const Symmetric<Real>& r, const Symmetric<Real>& a) {
  return symmetric_product(product(r, a), r);
}

template <class Real>
BAIN_FUNCTION Matrix<Real> full(const Symmetric<Real>& a) {
  return {{a[0], a[5], a[4], a[5], a[1], a[3], a[4], a[3], a[2]}};
}

template <class A, class Real>
BAIN_FUNCTION Vector<Real, 3> apply(const A& a, const Vector<Real, 3>& x) {
  Vector<Real, 3> y;
  BAIN_UNROLL
  for (int i = 0; i < 3; ++i) y[i] = a(i, 0) * x[0] + a(i, 1) * x[1] + a(i, 2) * x[2];
  return y;
}

template <class Real>
BAIN_FUNCTION Real determinant(const Matrix<Real>& a) {
  return a(0, 0) * (a(1, 1) * a(2, 2) - a(1, 2) * a(2, 1)) +
         a(0, 1) * (a(1, 2) * a(2, 0) - a(1, 0) * a(2, 2)) +
         a(0, 2) * (a(1, 0) * a(2, 1) - a(1, 1) * a(2, 0));
}

template <class Real>
struct Inverse {
  Symmetric<Real> tensor;
  Real determinant;  ///< Of the tensor that was inverted.
};

template <class Real>
BAIN_FUNCTION Inverse<Real> invert(const Symmetric<Real>& a) {
  const Symmetric<Real> cofactor{{a[1] * a[2] - a[3] * a[3], a[0] * a[2] - a[4] * a[4],
                                  a[0] * a[1] - a[5] * a[5], a[4] * a[5] - a[0] * a[3],
                                  a[3] * a[5] - a[1] * a[4], a[3] * a[4] - a[2] * a[5]}};
  const Real determinant = a[0] * cofactor[0] + a[5] * cofactor[5] + a[4] * cofactor[4];
  return {scaled(Lane<Real>(1) / determinant, cofactor), determinant};
}

/// A symmetric n×n matrix, such as a Voigt stiffness.
template <class Real, int n>
struct Packed {
  Real entry[packed_size(n)];
  BAIN_FUNCTION Real& operator[](int k) { return entry[k]; }
  BAIN_FUNCTION const Real& operator[](int k) const { return entry[k]; }
  BAIN_FUNCTION const Real& operator()(int i, int j) const { return entry[packed(i, j)]; }
};

template <class Entry, int n, class Values>
BAIN_FUNCTION Values times(const Packed<Entry, n>& matrix, const Values& x) {
  static_assert(entries<Values> == n);
  Values y;
  BAIN_UNROLL
  for (int i = 0; i < n; ++i) y[i] = matrix(i, 0) * x[0];
  BAIN_UNROLL
  for (int j = 1; j < n; ++j) {
    BAIN_UNROLL
    for (int i = 0; i < n; ++i) y[i] += matrix(i, j) * x[j];
  }
  return y;
}

template <class Real>
using Stiffness = Packed<Real, 6>;

/// The stress of an engineering strain.
template <class Modulus, class Real>
BAIN_FUNCTION Symmetric<Real> stress_of(const Stiffness<Modulus>& stiffness, const Symmetric<Real>& strain) {
  return times(stiffness, strain);
}

}  // namespace bain
