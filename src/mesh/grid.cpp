#include "mesh/grid.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "base/runtime.hpp"
#include "kernels/loop/globals.hpp"

namespace bain {
namespace {

constexpr int depths = PatchLayout::max_depth + 1;

/// Groups are numbered by solid and then by depth. `place` is twice each patch's number, and one more on the
/// border.
PatchGroup group_of(const LevelMesh& mesh, const List<int>& place, int number, bool periodic) {
  const auto those_at = [&](int wanted) {
    return those_with("group patches", std::ssize(place), [&](int patch) { return place[patch] == wanted; });
  };
  List<int> sources = those_at(2 * number);
  const auto interior = static_cast<int>(sources.size());
  std::ranges::copy(those_at(2 * number + 1), std::back_inserter(sources));
  const PatchLayout& layout = patch_topology(number % depths).layout;
  List<int> nodes(sources.size() * layout.nodes);
  on_threads("group nodes", std::ssize(sources),
             [&](int k) { std::ranges::copy(mesh.nodes_of(sources[k]), &nodes[1UL * k * layout.nodes]); });
  const auto picked = [&]<class T>(const char* label, const List<T>& all) {
    return to_array(label, tabulate<T>(label, std::ssize(sources), [&](int k) { return all[sources[k]]; }));
  };
  const bool turned = !mesh.axes.empty() && std::ranges::any_of(sources, [&](int patch) {
    return !Eigen::Matrix3d::Map(mesh.axes[patch].entry).isIdentity(0);
  });
  const Patches patches{
      to_array("patch layout", std::vector{layout, patch_topology(std::max(number % depths - 1, 0)).layout}),
      to_array("patch nodes", nodes),
      picked("frames", mesh.frames),
      layout.cells,
      turned ? picked("axes", mesh.axes) : Array<Matrix<double>>(),
      number / depths,
      zeros<Symmetric<double>>("moments", periodic ? sources.size() : 0)};
  return {patches, interior, std::move(sources)};
}

std::vector<PatchGroup> groups_of(const LevelMesh& mesh, bool periodic) {
  const auto place = tabulate<int>("borders", std::ssize(mesh.patches), [&](int patch) {
    return 2 * ((mesh.solids.empty() ? 0 : depths * mesh.solids[patch]) + mesh.patches[patch].depth) +
           (std::ranges::max(mesh.nodes_of(patch)) >= mesh.nodes.owned ? 1 : 0);
  });
  if (place.empty()) return {group_of(mesh, place, 0, periodic)};
  std::vector<PatchGroup> groups;
  for (int number = 0, last = std::ranges::max(place) / 2; number <= last; ++number) {
    if (std::ranges::any_of(place, [&](int own) { return own / 2 == number; }))
      groups.push_back(group_of(mesh, place, number, periodic));
  }
  return groups;
}

/// A quarter of this rank's cells around each node. A part of the patches adds to the owned nodes that it is
/// the first to have, and leaves the others for later, so the sums have one order with any threads.
List<double> own_volumes(const LevelMesh& mesh) {
  struct Share {
    int node;
    double volume;
  };
  List<double> volumes = filled(mesh.nodes.count(), 0.0);
  const List<Share> later =
      collect<Share>("node volumes", std::ssize(mesh.patches), [&](int patch, auto& left) {
        const PatchLayout& layout = patch_topology(mesh.patches[patch].depth).layout;
        const int first = mesh.first_owned[patch - patch % part_length];
        for (int n = 0; n < layout.nodes; ++n) {
          const Share share{mesh.nodes_of(patch)[n], (layout.first_corner[n + 1] - layout.first_corner[n]) *
                                                         mesh.frames[patch].cell_volume / 4};
          if (share.node >= first && share.node < mesh.nodes.owned) {
            volumes[share.node] += share.volume;
          } else {
            left.push_back(share);
          }
        }
      });
  for (const auto [node, volume] : later) volumes[node] += volume;
  return volumes;
}

Surface make_surface(const LevelMesh& mesh) {
  const List<Face> faces = tabulate<Face>("faces", std::ssize(mesh.faces), [&](int k) {
    const std::array<int, 3>& nodes = mesh.face_nodes[k];
    const auto corner = [&](int a) -> const Point& { return mesh.nodes.position[nodes.at(a)]; };
    Face face{};
    for (int a = 0; a < 3; ++a) {
      face.node[a] = nodes.at(a);
      face.reference[a] = {{corner(a)[0], corner(a)[1], corner(a)[2]}};
    }
    face.area = (corner(1) - corner(0)).cross(corner(2) - corner(0)).norm() / 2;
    return face;
  });
  Grouped corners(mesh.nodes.count(),
                  tabulate<std::array<int, 2>>("corners", 3 * std::ssize(faces), [&](int k) {
                    return std::array{faces[k / 3].node[k % 3], k};
                  }));
  const List<int> nodes = corners.drop_empty();
  return {to_array("faces", faces), to_array("surface nodes", nodes),
          to_array("corner starts", corners.first), to_array("corners", corners.items)};
}

SlotMask fixed_slots(std::uint8_t fixed, bool coarsest, NodeLayout layout) {
  return (coarsest && (fixed & at_origin) != 0 ? 7U : fixed & 7U) |
         ((fixed & between_grains) != 0 ? NodeLayout::slots_of(layout.every_variant()) : layout.idle());
}

List<std::size_t> supported_places(const Nodes& nodes, bool coarsest, NodeLayout layout) {
  return collect<std::size_t>("supported places", nodes.owned, [&](int node, auto& places) {
    for (unsigned slots = fixed_slots(nodes.fixed[node], coarsest, layout); slots != 0; slots &= slots - 1)
      places.push_back(1UL * node * layout.slots() + std::countr_zero(slots));
  });
}

Drive make_drive(const LevelMesh& mesh, const Point& direction, std::size_t slots) {
  std::vector<std::size_t> places;
  std::vector<double> rates;
  const auto is_driven = [&](int node) { return (mesh.nodes.fixed[node] & driven) != 0; };
  for (const int node : those_with("driven nodes", mesh.nodes.owned, is_driven)) {
    for (int axis = 0; axis < 3; ++axis) {
      if (direction[axis] == 0) continue;
      places.push_back(node * slots + axis);
      rates.push_back(direction[axis]);
    }
  }
  return {to_array("driven places", places), to_array("driven rates", rates)};
}

}  // namespace

Grid::Grid(const LevelMesh& mesh, const CoarseMesh& specimen, bool coarsest, NodeLayout carried,
           Profile& shared_profile)
    : comm(mesh.directory.comm()),
      profile(shared_profile),
      periodic(specimen.periodic()),
      layout(carried),
      slots(carried.slots()),
      owned_nodes(mesh.nodes.owned),
      nodes(mesh.nodes.count()),
      global_nodes(mesh.nodes.free_indices.of_all),
      halo(comm, mesh.nodes),
      groups(groups_of(mesh, periodic)),
      all_mixed(make_schedule()),
      surface(make_surface(mesh)),
      fixed(to_array("supports", tabulate<SlotMask>("supports", nodes,
                                                    [&](int node) {
                                                      return fixed_slots(mesh.nodes.fixed[node], coarsest,
                                                                         carried);
                                                    }))),
      supported(to_array("supported places", supported_places(mesh.nodes, coarsest, carried))),
      drive(make_drive(mesh, specimen.drive, slots)) {
  const Array<double> volumes = to_array("node volumes", own_volumes(mesh));
  halo.add_to_owners(field_of(volumes, owned_nodes, 1));
  volume = volumes;
  node_size = cube_roots(volume);
  if (const int first = mesh.nodes.numbers.find(0);
      periodic && first != KeyTable::absent && first < owned_nodes)
    origin = first;
}

Symmetric<double> Grid::moment_of(const std::function<void()>& sweeps) const {
  for (const PatchGroup& group : groups) set_zero<Symmetric<double>>(group.patches.moments);
  sweeps();
  Symmetric<double> moment{};
  if (!periodic) return moment;
  if (moments_.size() == 0) moments_ = uninitialised<double>("moments", 6 * groups.size());
  for (int g = 0; g < std::ssize(groups); ++g) sum_moments(groups[g].patches.moments, moments_, 6 * g);
  for (int k = 0; const double part : to_vector(moments_)) moment[k++ % 6] += part;
  reduce_in_place<double>(comm, moment.entry, MPI_SUM);
  return moment;
}

void Grid::hold_origin(Vec state) const {
  if (!periodic) return;
  const Updating values(state);
  Vector<double, 3> drift{};
  if (origin >= 0)
    copy_across(OnHost<double>(drift.entry, 3),
                Borrowed<double>(values.view().data() + 1L * origin * slots, 3));
  reduce_in_place<double>(comm, drift.entry, MPI_SUM);
  translate(scaled(-1.0, drift), field(values.view(), {}));
}

double Grid::own_cells() const {
  double cells = 0;
  for (const PatchGroup& group : groups) cells += 1.0 * group.patches.count() * group.patches.cells_in_each;
  return cells;
}

Schedule Grid::make_schedule() const {
  Schedule schedule;
  for (const auto& [patches, interior, sources] : groups) {
    const Array<std::uint8_t> kind =
        to_array("patch kinds", std::vector<std::uint8_t>(patches.count(), mixed));
    schedule.interior.push_back({patches, 0, interior, kind, {}});
    schedule.border.push_back({patches, interior, patches.count(), kind, {}});
  }
  share_among_threads(schedule);
  return schedule;
}

void Grid::share_among_threads(Schedule& schedule) const {
  if (device().teams) return;
  for (auto* sweeps : {&schedule.interior, &schedule.border}) {
    for (Sweep& sweep : *sweeps) {
      make_chunks(sweep.first_patch, sweep.end_patch, {sweep.kind.data(), sweep.kind.size()},
                  {sweep.patches.nodes.data(), sweep.patches.nodes.size()}, nodes, thread_count(),
                  sweep.chunks);
    }
  }
}

bool Grid::uses_kokkos_types() { return petsc_has_kokkos && (on_device || thread_count() > 1); }

OwnedVec vector_of_blocks(MPI_Comm comm, PetscInt blocks, PetscInt size, PetscInt all_blocks) {
  return lazy_vector(comm, blocks * size, all_blocks < 0 ? PETSC_DETERMINE : all_blocks * size, size,
                     Grid::vector_type());
}

OwnedVec Grid::make_vector() const {
  return vector_of_blocks(comm, owned_nodes, slots, static_cast<PetscInt>(global_nodes));
}

Array<double> Grid::make_ghosts() const {
  return zeros<double>("ghosts", static_cast<std::size_t>(nodes - owned_nodes) * slots);
}

Field<const double> Grid::fetch(const Borrowed<const double>& owned, const Array<double>& ghost) const {
  const auto timer = profile.time(Phase::halo);
  halo.fetch<double>(owned, ghost, slots);
  return field(owned, ghost);
}

}  // namespace bain
