// The loops of a term that lies at the nodes, such as the penalty. The `first` of them overwrites the result,
// and the others add to it.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

template <int N, class Term>
struct NodeTerm {
  Term term;
  bool first;
  Array<const double> volume;
  Field<const double> state;
  Borrowed<const double> own;  ///< Its value for each phase, in the leading values of a node; or empty.

  /// The energy, the force or the tangent of each phase.
  template <int order>
  KOKKOS_FORCEINLINE_FUNCTION Vector<double, N + 1> derivative(int node) const {
    auto phase = all_phases<N>(state.at(node) + eta_slot(0));
    BAIN_UNROLL
    for (int i = 0; i <= N; ++i) {
      const double kept = own.size() > 0 ? own(static_cast<std::size_t>(node) * state.stride + i) : 0;
      phase[i] = order == 0   ? term.energy(i, phase[i], kept)
                 : order == 1 ? term.force(i, phase[i], kept)
                              : term.tangent(i, phase[i], kept);
    }
    return phase;
  }
};

template <int N, class Term>
void sum_node_energy(const NodeTerm<N, Term>& at, const Result& energy) {
  sum_each(
      "nodal energy", at.state.owned_nodes,
      BAIN_LAMBDA(int node, double& sum) {
        for (const double own : at.template derivative<0>(node).entry) sum += at.volume(node) * own;
      },
      energy);
}

/// The forces on η, or the stiffness against each phase, austenite first, in the leading N + 1 values of a
/// node.
template <int order, int N, class Term>
void add_node_derivative(const NodeTerm<N, Term>& at, const Field<double>& sums) {
  for_each(
      order == 1 ? "nodal forces" : "nodal weights", at.state.owned_nodes, BAIN_LAMBDA(int node) {
        const auto phase = at.template derivative<order>(node);
        const double weight = at.volume(node);
        double* sum = sums.at(node);
        for (int k = 0; at.first && k < eta_slot(N); ++k) sum[k] = 0;
        for (int i = 0; order == 1 && i < N; ++i) sum[eta_slot(i)] += weight * (phase[1 + i] - phase[0]);
        for (int i = 0; order == 2 && i <= N; ++i) sum[i] += weight * phase[i];
      });
}

/// Takes a term's own state through a step that has led to `state`. With no `duration`, it starts from there.
template <int N, class Term>
void advance_own_state(const Term& term, double duration, const Field<const double>& state,
                       const Field<double>& own) {
  for_each(
      "own state", state.owned_nodes, BAIN_LAMBDA(int node) {
        const auto eta = all_phases<N>(state.at(node) + eta_slot(0));
        double* kept = own.at(node);
        for (int i = 0; i <= N; ++i)
          kept[i] = duration > 0 ? term.after_step(i, eta[i], kept[i], duration) : term.start(i, eta[i]);
      });
}

}  // namespace bain
