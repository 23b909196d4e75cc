#include "physics/tangent_rows.hpp"

namespace bain {

// Corners and cells are counted through this rank's patches.
TangentRows::TangentRows(const Physics& physics, const Grid& grid, bool full_quadrature)
    : full_quadrature_(full_quadrature) {
  const PatchLayout layout = to_vector(grid.groups.back().patches.layout).front();
  const int lanes = physics.lanes();
  const int matrix_size = 16 * grid.slots * grid.slots;
  const int most =
      lanes *
      std::clamp((device().teams ? most_values_at_once / matrix_size : 16 * concurrency()) / layout.cells, 1,
                 static_cast<int>(grid.own_cells()) / layout.cells / lanes + 1);
  cell_matrices_ = uninitialised<double>("cell matrices", 1UL * matrix_size * layout.cells * most);

  std::vector<int> patch_nodes;
  std::vector<int> places;  // Of each patch, if all batches were full.
  for (int group = 0; group < std::ssize(grid.groups); ++group) {
    const Patches& patches = grid.groups[group].patches;
    std::ranges::copy(to_vector(patches.nodes), std::back_inserter(patch_nodes));
    for (int k = 0; k < patches.count(); ++k) {
      if (k % most == 0) batches_.push_back({group, k, std::min(most, patches.count() - k)});
      places.push_back(static_cast<int>(batches_.size() - 1) * most + k % most);
    }
  }

  const auto node_at = [&](int cell, int vertex) {
    return patch_nodes[1UL * (cell / layout.cells) * layout.nodes +
                       layout.vertices[cell % layout.cells][vertex]];
  };
  const Grouped around(
      grid.nodes, tabulate<std::array<int, 2>>("corners", 4L * layout.cells * std::ssize(places), [&](int k) {
        return std::array{node_at(k / 4, k % 4), k};
      }));
  const auto neighbours = [&](int node, std::vector<int>& found) {
    for (int k = 4 * around.first[node]; k < 4 * around.first[node + 1]; ++k)
      found.push_back(node_at(around.items[k / 4] / 4, k % 4));
  };
  matrix_.emplace(Pattern(grid.nodes, neighbours, [&](int node) { return grid.halo.place(node); }), 3, 3,
                  grid.layout.capacity);

  const BlockView links = matrix_->view(nullptr, nullptr);
  corners_ =
      to_array("cell corners", tabulate<CellCorner>("cell corners", std::ssize(around.items), [&](int k) {
                 const auto [cell, vertex] = std::div(around.items[k], 4);
                 const int patch = places[cell / layout.cells] % most;
                 const int pack = patch / lanes * layout.cells + cell % layout.cells;
                 CellCorner corner{pack * matrix_size * lanes + patch % lanes, vertex, {}};
                 for (int b = 0; b < 4; ++b)
                   corner.links[b] = links.link_between(node_at(cell, vertex), node_at(cell, b));
                 return corner;
               }));

  const auto batch_of = [&](int k) { return places[around.items[k] / (4 * layout.cells)] / most; };
  const List<CornerRun> runs = collect<CornerRun>("corner runs", grid.nodes, [&](int node, auto& found) {
    for (int k = around.first[node]; k < around.first[node + 1]; ++k) {
      if (k == around.first[node] || batch_of(k) != batch_of(k - 1)) found.push_back({node, k, k});
      ++found.back().end;
    }
  });
  Grouped by_batch(static_cast<int>(batches_.size()),
                   tabulate<std::array<int, 2>>("corner runs", std::ssize(runs), [&](int k) {
                     return std::array{batch_of(runs[k].first), k};
                   }));
  runs_ = to_array("corner runs", tabulate<CornerRun>("corner runs", std::ssize(runs),
                                                      [&](int k) { return runs[by_batch.items[k]]; }));
  first_run_ = std::move(by_batch.first);
}

void TangentRows::hold(const Array<const int>& flags) {
  flags_ = flags;
  matrix_->couple(flags, flags);
}

void TangentRows::assemble(const Physics& physics, const Grid& grid, const Linearisation& at) {
  const NodeRows own = rows(grid);
  set_zero(matrix_->values());
  for (std::size_t batch = 0; batch < batches_.size(); ++batch) {
    const auto [group, first, count] = batches_[batch];
    physics.cell_matrices(grid.groups[group].patches, at.step, full_quadrature_, at.state, flags_, first,
                          count, cell_matrices_);
    for_each_value("sum cell matrices", first_run_[batch + 1] - first_run_[batch], grid.slots,
                   CellSums{own, physics.lanes(), runs_.data() + first_run_[batch], corners_.data(),
                            cell_matrices_.data()});
  }
  for_each("sum contact", at.contact.node_count(), ContactSums{own, at.contact});
  for_each("sum weights", grid.owned_nodes, WeightSums{own, Reading(at.weights).view().data()});
}

}  // namespace bain
