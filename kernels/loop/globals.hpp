// The loops of the global unknowns but the depth: the mean strain of a periodic specimen, and the
// temperature.
#pragma once

#include "kernels/loop/patches.hpp"

namespace bain {

/// Sets the six `results` from `first` on.
inline void sum_moments(const Array<const Symmetric<double>>& moments, const Array<double>& results,
                        int first) {
  for (int k = 0; k < 6; ++k) {
    sum_each(
        "sum moments", static_cast<int>(moments.size()),
        BAIN_LAMBDA(int patch, double& sum) { sum += moments(patch)[k]; }, result_in(results, first + k));
  }
}

inline void translate(const Vector<double, 3>& shift, const Field<double>& state) {
  for_each(
      "translate", state.owned_nodes, BAIN_LAMBDA(int node) {
        for (int i = 0; i < 3; ++i) state.at(node)[i] += shift[i];
      });
}

/// This rank's part of ∫ Σ ηᵢ.
inline void integrate_variants(const Array<const double>& volume, const Field<const double>& state,
                               const Result& result) {
  sum_each(
      "integrate variants", state.owned_nodes,
      BAIN_LAMBDA(int node, double& sum) {
        for (int slot = eta_slot(0); slot < state.stride; ++slot) sum += volume(node) * state.at(node)[slot];
      },
      result);
}

/// That integral's gradient, times `density`.
inline void spread_over_variants(double density, const Array<const double>& volume,
                                 const Field<double>& forces) {
  for_each(
      "spread over variants", forces.owned_nodes, BAIN_LAMBDA(int node) {
        for (int slot = 0; slot < forces.stride; ++slot)
          forces.at(node)[slot] = slot < eta_slot(0) ? 0 : density * volume(node);
      });
}

}  // namespace bain
