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
void fill_hanging(const Hanging& hanging, const Field<const T>& field, const Borrowed<T>& ghost) {
  for_each_value(
      "fill hanging nodes", static_cast<int>(hanging.parents.size()), field.stride,
      BAIN_LAMBDA(int k, int first, int end) {
        const T* a = field.at(hanging.parents(k)[0]);
        const T* b = field.at(hanging.parents(k)[1]);
        T* own = ghost.data() +
                 static_cast<std::ptrdiff_t>(hanging.first_node + k - field.owned_nodes) * field.stride;
        for (int slot = first; slot < end; ++slot) own[slot] = midway(a[slot], b[slot]);
      });
}

/// For nodal blocks this gives more than the constrained operator's diagonal, by just enough that the
/// smoother's bound on the eigenvalues holds: x·Kx at a mean is at most the mean of x·Kx.
template <class T>
void hand_to_parents(const Hanging& hanging, const Field<T>& field) {
  for_each_value(
      "hand to parents", static_cast<int>(hanging.bearers.size()), field.stride,
      BAIN_LAMBDA(int k, int first, int end) {
        T* sum = field.at(hanging.bearers(k));
        for (int child = hanging.first_child(k); child < hanging.first_child(k + 1); ++child) {
          const T* part = field.at(hanging.children(child));
          for (int slot = first; slot < end; ++slot) sum[slot] += part[slot] / 2;
        }
      });
}

}  // namespace bain
