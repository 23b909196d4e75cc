// The plain twin of the loops over cells: one cell after another, on the host, with no packs, teams or
// scratch.
#pragma once

#include <array>

#include "kernels/loop/patches.hpp"

namespace bain {

/// What `term` adds at each node, from the patches whose `kind` is among `kinds`. Its own fields are not
/// used. Each of `inputs` has `stride` values at a node.
template <class Term, class Real = typename Term::Scalar>
std::vector<Real> plain_sweep(const Patches& patches, const std::vector<std::uint8_t>& kind, int kinds,
                              const Term& term, const std::vector<std::vector<Real>>& inputs, int stride) {
  constexpr int raw = Term::fields * Term::reads;
  const PatchLayout layout = to_vector(patches.layout).front();
  const std::vector<int> nodes = to_vector(patches.nodes);
  const std::vector<Frame<double>> frames = to_vector(patches.frames);
  const std::vector<Matrix<double>> axes = to_vector(patches.axes);
  std::vector<Real> sums(inputs[0].size() / stride * Term::outputs);
  for (int patch = 0; patch < patches.count(); ++patch) {
    const auto rotation =
        converted<Matrix<Real>>(axes.empty() ? Matrix<double>{{1, 0, 0, 0, 1, 0, 0, 0, 1}} : axes[patch]);
    Frame<Real> frame;
    set_lane(frame, 0, frames[patch]);
    for (int cell = 0; cell < layout.cells && (kind[patch] & kinds) != 0; ++cell) {
      const auto node = [&](int a) { return nodes[patch * layout.nodes + layout.vertices[cell][a]]; };
      Real in[4][values_of<Term>];
      Real out[4][Term::outputs] = {};
      for (int a = 0; a < 4; ++a) {
        for (int k = 0; k < raw; ++k) in[a][k] = inputs[k / Term::reads][node(a) * stride + k % Term::reads];
        for (int f = 0; f < Term::fields; ++f)
          turn_vector(rotation, [&](int i) -> Real& { return in[a][f * Term::reads + i]; });
        append_source(term, in[a]);
      }
      add_cell(
          term, cell_shape(layout.gradients[layout.shape[cell]], frame),
          [&](int a, int k) { return in[a][k]; }, [&](int a, int k, Real value) { out[a][k] += value; });
      for (int a = 0; a < 4; ++a) {
        Term::turn_sums(transposed(rotation), [&](int k) -> Real& { return out[a][k]; });
        for (int k = 0; k < Term::outputs; ++k) sums[node(a) * Term::outputs + k] += out[a][k];
      }
    }
  }
  return sums;
}

}  // namespace bain
