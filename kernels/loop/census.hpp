// The sums and maxima that are reported of a state. Each is this rank's part.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// The integrals of each ηᵢ, of 1, of the martensite Σ max(ηᵢ, 0), and of that where no variant has more than
/// the share `purest` of it. Then the maxima of each ηᵢ where it is free, of the violation of the bounds, and
/// of η where it is fixed.
template <int N>
using CensusTally = Tally<N + 3, N + 2>;

template <int N>
void take_census(double purest, const Array<const double>& volume, const Array<const SlotMask>& fixed,
                 const Field<const double>& state, const ResultOf<CensusTally<N>>& result) {
  sum_each(
      "census", state.owned_nodes,
      BAIN_LAMBDA(int node, CensusTally<N>& tally) {
        const double* eta = state.at(node) + eta_slot(0);
        const bool free = (fixed(node) >> eta_slot(0) & 1U) == 0;
        double all = 0;
        double most = 0;
        BAIN_UNROLL
        for (int i = 0; i < N; ++i) {
          tally.sum[i] += volume(node) * eta[i];
          if (free) raise_to(tally.most[i], eta[i]);
          all += beyond(0, eta[i]);
          raise_to(most, eta[i]);
        }
        tally.sum[N] += volume(node);
        tally.sum[N + 1] += volume(node) * all;
        if (most <= purest * all) tally.sum[N + 2] += volume(node) * all;
        raise_to(tally.most[N], violation(all_phases<N>(eta)));
        if (!free) raise_to(tally.most[N + 1], eta[0]);
      },
      result);
}

/// The volume that has another phase in `next` than if the change from `before` to `last` had gone on for
/// `ratio` times as long; the martensite gained less that lost against the same line; and that since `last`.
template <int N>
void sum_deviation(double ratio, double trace, const Array<const double>& volume,
                   const Field<const double>& before, const Field<const double>& last,
                   const Field<const double>& next, const ResultOf<Tally<3>>& result) {
  sum_each(
      "deviation", last.owned_nodes,
      BAIN_LAMBDA(int node, Tally<3>& tally) {
        double gained = 0;
        double lost = 0;
        double grown = 0;
        for (int slot = eta_slot(0); slot < eta_slot(N); ++slot) {
          const double now = last.at(node)[slot];
          const double present = beyond(trace, next.at(node)[slot]);
          const double miss = present - beyond(trace, now + ratio * (now - before.at(node)[slot]));
          gained += beyond(0, miss);
          lost -= negative_part(miss);
          grown += present - beyond(trace, now);
        }
        tally.sum[0] += volume(node) * (gained > lost ? gained : lost);
        tally.sum[1] += volume(node) * (gained - lost);
        tally.sum[2] += volume(node) * grown;
      },
      result);
}

}  // namespace bain
