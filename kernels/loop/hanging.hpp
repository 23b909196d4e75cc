// A hanging node has the mean of its two parents' values, and hands each of them half of what is summed
// there.
#pragma once

#include "kernels/loop/arrays.hpp"

namespace bain {

struct Hanging {
  int first_node;                       ///< They are the last of a rank's nodes.
  Array<const Vector<int, 2>> parents;  ///< Of each.
  Array<const int> bearers;             ///< The nodes that are parents,
  Array<const int> first_child;         ///< where the children of each begin,
  Array<const int> children;            ///< and those.
};

template <class T>
KOKKOS_FORCEINLINE_FUNCTION T midway(T a, T b) {
  return (a + b) / 2;
}

/// Whole numbers are flags, and a node has those that both its parents have.
KOKKOS_FORCEINLINE_FUNCTION int midway(int a, int b) { return a & b; }

template <class T>
struct Filling {
  Hanging hanging;
  Field<const T> field;
  T* ghost;

  template <int width>
  struct Loop {
    Filling parts;

    KOKKOS_FUNCTION void operator()(int k, int first, int end) const {
      const auto& [nodes, values, ghosts] = parts;
      const T* a = values.at(nodes.parents(k)[0]);
      const T* b = values.at(nodes.parents(k)[1]);
      T* own =
          ghosts + static_cast<std::ptrdiff_t>(nodes.first_node + k - values.owned_nodes) * values.stride;
      for (; first < end; first += width) {
        T mean[width];
        BAIN_UNROLL
        for (int j = 0; j < width; ++j) mean[j] = midway(a[first + j], b[first + j]);
        BAIN_UNROLL
        for (int j = 0; j < width; ++j) own[first + j] = mean[j];
      }
    }
  };
};

template <class T>
void fill_hanging(const Hanging& hanging, const Field<const T>& field, const Borrowed<T>& ghost) {
  in_widths<Filling<T>::template Loop>("fill hanging nodes", static_cast<int>(hanging.parents.size()),
                                       field.stride, Filling<T>{hanging, field, ghost.data()});
}

template <class T>
struct Handing {
  Hanging hanging;
  Field<T> field;

  template <int width>
  struct Loop {
    Handing parts;

    KOKKOS_FUNCTION void operator()(int k, int first, int end) const {
      const auto& [nodes, values] = parts;
      for (; first < end; first += width) {
        T* own = values.at(nodes.bearers(k)) + first;
        auto sum = converted<Vector<T, width>>(own);
        for (int child = nodes.first_child(k); child < nodes.first_child(k + 1); ++child)
          add_scaled(sum, T(0.5), converted<Vector<T, width>>(values.at(nodes.children(child)) + first));
        BAIN_UNROLL
        for (int j = 0; j < width; ++j) own[j] = sum[j];
      }
    }
  };
};

/// For nodal blocks this gives more than the constrained operator's diagonal, by just enough that the
/// smoother's bound on the eigenvalues holds: x·Kx at a mean is at most the mean of x·Kx.
template <class T>
void hand_to_parents(const Hanging& hanging, const Field<T>& field) {
  in_widths<Handing<T>::template Loop>("hand to parents", static_cast<int>(hanging.bearers.size()),
                                       field.stride, Handing<T>{hanging, field});
}

}  // namespace bain
