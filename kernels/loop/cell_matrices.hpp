// Whole cell tangents, from which the coarsest level is assembled.
#pragma once

#include "kernels/loop/terms.hpp"

namespace bain {

/// A cell's matrix, as `cell_matrices` lays it out. Its rows for η are turned only if they are `set`.
template <int slots, class Real>
KOKKOS_INLINE_FUNCTION void turn_cell_matrix(const Matrix<Real>& rotation, bool set, Real* matrix) {
  constexpr int size = 4 * slots;
  for (int k = 0; k < 4 * size; ++k) {
    if (set || k / 4 % slots < 3)
      turn_vector(rotation, [&](int i) -> Real& { return matrix[k * slots + i]; });
  }
  for (int k = 0; k < 4 * 12; ++k) {
    Real* first = matrix + k / 12 * slots * size + k % 12 / 3 * slots + k % 3;
    turn_vector(rotation, [&](int i) -> Real& { return first[i * size]; });
  }
}

/// The tangent of each cell of patches [first, first + count), in packs of patches: entry (row, column) of
/// cell c of patch p is lane p % width of `matrices[((p / width × cells + c) × size + row) × size + column]`,
/// with p counted from `first` and size = 4 (3 + N). Only the entries that `ElasticTerm::entries` names are
/// set, and none of a variant whose bit is set in `held` at all four vertices.
template <int N, class List>
void cell_matrices(const Patches& patches, const CellModel<double, N, List>& model,
                   const Field<const double>& state, const Array<const int>& held, int first, int count,
                   const Array<double>& matrices) {
  using Real = Pack<double>;
  constexpr int slots = 3 + N;
  constexpr int size = 4 * slots;
  constexpr int lanes = width<Real>;
  const bool grains = patches.axes.size() > 0;
  for_each(
      "cell matrices", (count + lanes - 1) / lanes, BAIN_LAMBDA(int pack) {
        const PatchLayout& layout = patches.layout(0);
        for (int cell = 0; cell < layout.cells; ++cell) {
          Frame<Real> frame;
          Matrix<Real> axes{};
          Real values[4][slots];
          unsigned moving = 0;
          for (int lane = 0; lane < lanes; ++lane) {
            const int patch = first + (pack * lanes + lane < count ? pack * lanes + lane : 0);
            set_lane(frame, lane, patches.frames(patch));
            if (grains) set_lane(axes, lane, patches.axes(patch));
            for (int a = 0; a < 4; ++a) {
              const int node = patches.nodes(patch * layout.nodes + layout.vertices[cell][a]);
              moving |= ~held(node) & all_variants<N>;
              for (int k = 0; k < slots; ++k) set_lane(values[a][k], lane, state.at(node)[k]);
            }
          }
          for (int a = 0; patches.periodic() && a < 4; ++a) {
            add_mean_strain(state.strain,
                            PatchPlaces<Real>(frame, grains, axes).of(layout, layout.vertices[cell][a]),
                            values[a]);
          }
          for (int a = 0; grains && a < 4; ++a)
            turn_vector(axes, [&](int i) -> Real& { return values[a][i]; });
          Real* matrix =
              reinterpret_cast<Real*>(matrices.data()) + (pack * layout.cells + cell) * size * size;
          for (int row = 0; row < size; ++row) {
            for (int k = 0; k < (moving != 0 || row % slots < 3 ? size : 0); ++k)
              matrix[row * size + k] = 0.0;
          }
          const auto add_entry = [&](int a, int row, int b, int column, const Real& value) {
            matrix[(a * slots + row) * size + b * slots + column] += value;
          };
          const Shape<Real> shape = cell_shape(layout.gradients[layout.shape[cell]], frame);
          const auto at_vertex = [&](int a, int k) { return values[a][k]; };
          model.elastic.template entries<false>(shape, at_vertex, moving, add_entry);
          for (int pair = 0; moving != 0 && pair < 16; ++pair)
            add_quadratic_entries(model.phase_field, shape, pair / 4, pair % 4, add_entry);
          if (moving != 0)
            model.listed.template entries<false>(model.elastic.rule, shape, at_vertex, add_entry);
          if (grains) turn_cell_matrix<slots>(transposed(axes), moving != 0, matrix);
        }
      });
}

}  // namespace bain
