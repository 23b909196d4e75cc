// The sums and maxima that are reported of a state. Each is this rank's part.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// ∫ ηᵢ.
inline void integrate_eta(int variant, const Array<const double>& volume, const Field<const double>& state,
                          const Result& result) {
  sum_each(
      "integrate eta", state.owned_nodes,
      KOKKOS_LAMBDA(int node, double& sum) { sum += volume(node) * state.at(node)[eta_slot(variant)]; },
      result);
}

/// ∫ Σ max(ηᵢ, 0), over the nodes at which no variant has more than the share `purest` of that sum.
inline void integrate_martensite(int variants, double purest, const Array<const double>& volume,
                                 const Field<const double>& state, const Result& result) {
  sum_each(
      "integrate martensite", state.owned_nodes,
      KOKKOS_LAMBDA(int node, double& sum) {
        double all = 0;
        double most = 0;
        for (int i = 0; i < variants; ++i) {
          const double eta = state.at(node)[eta_slot(i)];
          if (eta > 0) all += eta;
          if (eta > most) most = eta;
        }
        if (most <= purest * all) sum += volume(node) * all;
      },
      result);
}

/// The largest ηᵢ, among the nodes at which it is `free`, or among the others.
template <class Mask>
void find_largest_eta(int variant, bool free, const Array<const Mask>& fixed,
                      const Field<const double>& state, const Result& result) {
  largest_of_each(
      "largest eta", state.owned_nodes,
      KOKKOS_LAMBDA(int node, double& most) {
        const double eta = state.at(node)[eta_slot(variant)];
        if (((fixed(node) >> eta_slot(variant) & 1U) == 0) == free && eta > most) most = eta;
      },
      result);
}

template <int N>
void find_largest_violation(const Field<const double>& state, const Result& result) {
  largest_of_each(
      "largest violation", state.owned_nodes,
      KOKKOS_LAMBDA(int node, double& most) {
        const double value = violation(all_phases<N>(state.at(node) + eta_slot(0)));
        if (value > most) most = value;
      },
      result);
}

}  // namespace bain
