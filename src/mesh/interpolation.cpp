#include "mesh/interpolation.hpp"

namespace bain {
namespace {

using Sources = std::array<std::int64_t, 4>;  // A Stencil, by the nodes' indices.

/// What this rank knows of a mesh's nodes: its own, and those that it has asked for.
class Acquaintance {
 public:
  explicit Acquaintance(const LevelMesh& mesh) : mesh_(mesh) {}

  /// A node is free in the mesh, or hangs on two free ones, or lies between two that are either. What is
  /// needed to tell and not known yet is added to `unknown`.
  Sources sources_of(NodeKey key, const std::array<NodeKey, 2>& between,
                     std::vector<NodeKey>& unknown) const {
    const auto pair_of = [&](const NodeEntry& entry) {
      if (!entry.hangs()) return std::array{entry.index, entry.index};
      return std::array{entry_of(entry.parents[0], unknown).index, entry_of(entry.parents[1], unknown).index};
    };
    if (const NodeEntry own = entry_of(key, unknown); own.exists()) {
      const auto [a, b] = pair_of(own);
      return {a, a, b, b};
    }
    const auto [a, b] = pair_of(entry_of(between[0], unknown));
    const auto [c, d] = pair_of(entry_of(between[1], unknown));
    return {a, b, c, d};
  }

  /// Collective.
  void ask_for(const List<NodeKey>& keys) {
    const KeyTable all(keys);
    const List<NodeKey> distinct =
        collect<NodeKey>("distinct keys", std::ssize(keys), [&](int k, auto& found) {
          if (all.find(keys[k]) == k) found.push_back(keys[k]);
        });
    std::ranges::copy(distinct, std::back_inserter(asked_));
    std::ranges::copy(mesh_.find(distinct), std::back_inserter(answers_));
    table_ = KeyTable(asked_);
  }

 private:
  NodeEntry entry_of(NodeKey key, std::vector<NodeKey>& unknown) const {
    const NodeEntry own = mesh_.nodes.entry_of(key);
    if (own.exists() || mesh_.directory.is_private(key)) return own;
    if (const int place = table_.find(key); place != KeyTable::absent) return answers_[place];
    unknown.push_back(key);
    return {};
  }

  const LevelMesh& mesh_;
  std::vector<NodeKey> asked_;
  std::vector<NodeEntry> answers_;
  KeyTable table_;
};

List<Sources> find_sources(const LevelMesh& from, const Nodes& to) {
  MPI_Comm comm = from.directory.comm();
  Acquaintance known(from);
  List<Sources> sources(to.owned);
  List<std::uint8_t> open = filled<std::uint8_t>(to.owned, 1);
  while (true) {
    const List<NodeKey> unknown = collect<NodeKey>("stencils", to.owned, [&](int node, auto& found) {
      if (open[node] == 0) return;
      const std::size_t before = found.size();
      sources[node] = known.sources_of(to.key[node], to.between[node], found);
      open[node] = found.size() > before ? 1 : 0;
    });
    if (!on_any_rank(comm, !unknown.empty())) return sources;
    known.ask_for(unknown);
  }
}

Takers takers_of(const List<Stencil>& stencils, int nodes) {
  const Grouped takers(
      nodes, collect<std::array<int, 2>>("takers", std::ssize(stencils), [&](int node, auto& found) {
        const int* own = stencils[node].entry;
        for (int k = 0; k < 4; ++k) {
          if (std::count(own, own + k, own[k]) == 0)
            found.push_back({own[k], 4 * node + static_cast<int>(std::count(own, own + 4, own[k])) - 1});
        }
      }));
  return {to_array("first takers", takers.first), to_array("takers", takers.items)};
}

}  // namespace

Interpolation::Interpolation(const LevelMesh& from, const Grid& grid, const Nodes& to, bool with_transpose)
    : grid_(grid) {
  const List<Sources> sources = find_sources(from, to);
  const Range& owned = from.nodes.free_indices;
  List<std::int64_t> ghosts =
      collect<std::int64_t>("ghosts of stencils", to.owned, [&](int node, auto& found) {
        std::ranges::copy_if(sources[node], std::back_inserter(found), [&](std::int64_t index) {
          return !owned.holds(index) && (found.empty() || found.back() != index);
        });
      });
  std::ranges::sort(ghosts);
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  if (on_any_rank(grid.comm, !ghosts.empty() && ghosts.front() == NodeEntry::none))
    throw Failure("two meshes differ by more than one level");
  const List<Stencil> stencils = tabulate<Stencil>("stencils", to.owned, [&](int node) {
    Stencil stencil{};
    for (int k = 0; const std::int64_t index : sources[node]) {
      stencil[k++] = static_cast<int>(
          owned.holds(index) ? index - owned.first
                             : owned.count + std::ranges::lower_bound(ghosts, index) - ghosts.begin());
    }
    return stencil;
  });
  halo_.emplace(grid.comm, owned, ghosts);
  ghosts_ = uninitialised<double>("ghosts of stencils", ghosts.size() * grid.slots);
  stencils_ = to_array("stencils", stencils);

  shell_ = make_shell({grid.comm, PetscInt{grid.owned_nodes} * grid.slots, PetscInt{to.owned} * grid.slots,
                       grid.slots, Grid::vector_type()},
                      this, [](Mat shell, Vec x, Vec y) {
                        return callback([&] { shell_context<Interpolation>(shell).apply(x, nullptr, y); });
                      });
  check(set_shell_operation(
      shell_, MATOP_MULT_ADD, +[](Mat shell, Vec x, Vec base, Vec y) {
        return callback([&] { shell_context<Interpolation>(shell).apply(x, base, y); });
      }));
  if (!with_transpose) return;
  takers_ = takers_of(stencils, grid.owned_nodes + static_cast<int>(ghosts.size()));
  check(set_shell_operation(
      shell_, MATOP_MULT_TRANSPOSE, +[](Mat shell, Vec x, Vec y) {
        return callback([&] { shell_context<Interpolation>(shell).sum_up(x, y, false); });
      }));
}

void Interpolation::apply(Vec from, Vec base, Vec to) const {
  const Reading values(from);
  {
    const auto timer = grid_.profile.time(Phase::halo);
    halo_->fetch<double>(values.view(), ghosts_, grid_.slots);
  }
  const Field<const double> field = grid_.field(values.view(), ghosts_);
  if (base == nullptr) return interpolate({stencils_, field, Writing(to).view().data(), false});
  if (base != to) check(VecCopy(base, to));
  interpolate({stencils_, field, Updating(to).view().data(), true});
}

void Interpolation::sum_up(Vec fine, Vec coarse, bool zero_at_supports) const {
  const Writing values(coarse);
  const Field<double> sums = grid_.field(values.view(), ghosts_);
  sum_from_takers(
      {takers_, Reading(fine).view().data(), zero_at_supports ? grid_.fixed : Array<const SlotMask>(), sums});
  const auto timer = grid_.profile.time(Phase::halo);
  halo_->add_to_owners(sums);
  if (zero_at_supports && halo_->has_parts()) zero_at(grid_.supported, values.view());
}

}  // namespace bain
