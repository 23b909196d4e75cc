// The Hencky strain H = ½ log C by Padé approximants, with its two derivatives.
//
// The (n,n) approximant is the n-point Gauss–Legendre rule for ∫₀¹ (C − I)(I + x(C − I))⁻¹ dx. With nodes xₖ,
// weights wₖ and resolvents Rₖ = (I + xₖ(C − I))⁻¹:
//
//   H = ½ Σ wₖ (C − I) Rₖ        dH = ½ Σ wₖ Rₖ dC Rₖ        dRₖ = −xₖ Rₖ dC Rₖ
#pragma once

#include "kernels/point/tensor.hpp"

namespace bain {

inline constexpr int max_pade_order = 3;

template <class Scalar>
struct Pade {
  int order;
  Scalar node[max_pade_order];
  Scalar half_weight[max_pade_order];
};

template <class Scalar>
Pade<Scalar> pade(int order) {
  const auto to = [](double x) { return static_cast<Scalar>(x); };
  if (order == 1) return {1, {to(0.5)}, {to(0.5)}};
  if (order == 2) {
    const double offset = std::sqrt(1.0 / 12);
    return {2, {to(0.5 - offset), to(0.5 + offset)}, {to(0.25), to(0.25)}};
  }
  const double offset = std::sqrt(0.15);
  return {3, {to(0.5 - offset), to(0.5), to(0.5 + offset)}, {to(5.0 / 36), to(8.0 / 36), to(5.0 / 36)}};
}

/// The strain at one value of C. It takes C − I, so that small strains do not cancel.
template <class Real>
class Hencky {
 public:
  BAIN_FUNCTION Hencky(const Pade<Lane<Real>>& pade, const Symmetric<Real>& excess) : pade_(pade) {
    Symmetric<Real> mean{};
    each_pole([&](int k) {
      resolvent_[k] = invert(plus_identity(scaled(pade.node[k], excess))).tensor;
      add_scaled(mean, pade.half_weight[k], resolvent_[k]);
    });
    strain_ = symmetric_product(excess, mean);
  }

  BAIN_FUNCTION const Symmetric<Real>& strain() const { return strain_; }

  /// dH for a change dC. The map is self-adjoint, so it also turns ∂W/∂H into ∂W/∂C.
  BAIN_FUNCTION Symmetric<Real> derivative(const Symmetric<Real>& change) const {
    Symmetric<Real> sum{};
    each_pole([&](int k) { add_scaled(sum, pade_.half_weight[k], sandwich(resolvent_[k], change)); });
    return sum;
  }

  /// `derivative(stress)`, keeping the products that `pull_back_change` needs.
  BAIN_FUNCTION Symmetric<Real> pull_back(const Symmetric<Real>& stress) {
    Symmetric<Real> sum{};
    each_pole([&](int k) {
      resolved_stress_[k] = product(resolvent_[k], stress);
      add_scaled(sum, pade_.half_weight[k], symmetric_product(resolved_stress_[k], resolvent_[k]));
    });
    return sum;
  }

  /// The change of `pull_back(T)` with T and C: ½ Σ wₖ Rₖ (dT − xₖ (dC Rₖ T + T Rₖ dC)) Rₖ.
  BAIN_FUNCTION Symmetric<Real> pull_back_change(const Symmetric<Real>& stress_change,
                                                 const Symmetric<Real>& change) const {
    Symmetric<Real> sum{};
    each_pole([&](int k) {
      Symmetric<Real> inner = stress_change;
      add_scaled(inner, -pade_.node[k], plus_transpose(product(change, resolved_stress_[k])));
      add_scaled(sum, pade_.half_weight[k], sandwich(resolvent_[k], inner));
    });
    return sum;
  }

 private:
  template <class Visit>
  BAIN_FUNCTION void each_pole(const Visit& visit) const {
    BAIN_DEVICE_UNROLL
    for (int k = 0; k < max_pade_order; ++k) {
      visit(k);
      if (k + 1 >= pade_.order) break;
    }
  }

  const Pade<Lane<Real>>& pade_;
  Symmetric<Real> strain_;
  Symmetric<Real> resolvent_[max_pade_order];
  Matrix<Real> resolved_stress_[max_pade_order];
};

/// C − I for F = I + `gradient`.
template <class Real>
BAIN_FUNCTION Symmetric<Real> cauchy_green_excess(const Matrix<Real>& gradient) {
  Symmetric<Real> excess = plus_transpose(gradient);
  add(excess, symmetric_product(transposed(gradient), gradient));
  return excess;
}

}  // namespace bain
