#include "mesh/grid.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "base/runtime.hpp"

namespace bain {
namespace {

PatchGroup group_of(const LevelMesh& mesh, int depth) {
  PatchGroup group{};
  std::vector<int> nodes;
  std::vector<Frame<double>> frames;
  std::vector<Matrix<double>> axes;
  for (const bool border : {false, true}) {
    if (border) group.interior = static_cast<int>(frames.size());
    const int* next = mesh.patch_nodes.data();
    for (int patch = 0; patch < std::ssize(mesh.patches); ++patch) {
      const std::span own(next, patch_topology(mesh.patches[patch].depth).layout.nodes);
      next += own.size();
      if (mesh.patches[patch].depth != depth || (std::ranges::max(own) >= mesh.nodes.owned) != border)
        continue;
      nodes.insert(nodes.end(), own.begin(), own.end());
      frames.push_back(mesh.frames[patch]);
      if (!mesh.axes.empty()) axes.push_back(mesh.axes[patch]);
      group.sources.push_back(patch);
    }
  }
  const PatchLayout& layout = patch_topology(depth).layout;
  group.patches = {
      to_array("patch layout", std::vector{layout, patch_topology(std::max(depth - 1, 0)).layout}),
      to_array("patch nodes", nodes), to_array("frames", frames), layout.cells, to_array("axes", axes)};
  return group;
}

std::vector<PatchGroup> groups_of(const LevelMesh& mesh) {
  std::vector<PatchGroup> groups;
  for (int depth = 0; depth <= PatchLayout::max_depth; ++depth) {
    if (std::ranges::count(mesh.patches, depth, &Patch::depth) > 0) groups.push_back(group_of(mesh, depth));
  }
  if (groups.empty()) groups.push_back(group_of(mesh, 0));
  return groups;
}

/// A quarter of this rank's cells around each node.
std::vector<double> own_volumes(const LevelMesh& mesh) {
  std::vector<double> volumes(mesh.nodes.count());
  const int* node = mesh.patch_nodes.data();
  for (std::size_t patch = 0; patch < mesh.patches.size(); ++patch) {
    const PatchLayout& layout = patch_topology(mesh.patches[patch].depth).layout;
    for (int n = 0; n < layout.nodes; ++n)
      volumes[*node++] +=
          (layout.first_corner[n + 1] - layout.first_corner[n]) * mesh.frames[patch].cell_volume / 4;
  }
  return volumes;
}

Surface make_surface(const LevelMesh& mesh) {
  std::vector<Face> faces;
  std::vector<std::array<int, 2>> links;
  for (const std::array<int, 3>& nodes : mesh.face_nodes) {
    const std::array corners{mesh.nodes.position[nodes[0]], mesh.nodes.position[nodes[1]],
                             mesh.nodes.position[nodes[2]]};
    Face& face = faces.emplace_back();
    for (int a = 0; a < 3; ++a) {
      face.node[a] = nodes.at(a);
      links.push_back({nodes.at(a), static_cast<int>(links.size())});
      face.reference[a] = {{corners.at(a)[0], corners.at(a)[1], corners.at(a)[2]}};
    }
    face.area = (corners[1] - corners[0]).cross(corners[2] - corners[0]).norm() / 2;
  }
  const auto [nodes, start, corners] = Grouped(std::move(links));
  return {to_array("faces", faces), to_array("surface nodes", nodes), to_array("corner starts", start),
          to_array("corners", corners)};
}

std::vector<SlotMask> fixed_slots(const LevelMesh& mesh, NodeLayout layout) {
  std::vector<SlotMask> masks;
  for (const std::uint8_t fixed : mesh.fixed)
    masks.push_back(
        (fixed & 7U) |
        ((fixed & between_grains) != 0 ? NodeLayout::slots_of(layout.every_variant()) : layout.idle()));
  return masks;
}

std::vector<std::size_t> supported_places(const LevelMesh& mesh, NodeLayout layout) {
  const std::vector<SlotMask> masks = fixed_slots(mesh, layout);
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < static_cast<std::size_t>(mesh.nodes.owned) * layout.slots(); ++k) {
    if ((masks[k / layout.slots()] >> k % layout.slots() & 1U) != 0) places.push_back(k);
  }
  return places;
}

Drive make_drive(const LevelMesh& mesh, const Point& direction, std::size_t slots) {
  std::vector<std::size_t> places;
  std::vector<double> rates;
  for (int node = 0; node < mesh.nodes.owned; ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      if ((mesh.fixed[node] & driven) == 0 || direction[axis] == 0) continue;
      places.push_back(node * slots + axis);
      rates.push_back(direction[axis]);
    }
  }
  return {to_array("driven places", places), to_array("driven rates", rates)};
}

}  // namespace

Grid::Grid(const LevelMesh& mesh, const Point& direction, NodeLayout carried, Profile& shared_profile)
    : comm(mesh.directory.comm()),
      profile(shared_profile),
      layout(carried),
      slots(carried.slots()),
      owned_nodes(mesh.nodes.owned),
      nodes(mesh.nodes.count()),
      global_nodes(mesh.directory.free().of_all),
      halo(mesh.directory, mesh.nodes),
      groups(groups_of(mesh)),
      all_mixed(make_schedule()),
      surface(make_surface(mesh)),
      fixed(to_array("supports", fixed_slots(mesh, carried))),
      supported(to_array("supported places", supported_places(mesh, carried))),
      drive(make_drive(mesh, direction, slots)) {
  const Array<double> volumes = to_array("node volumes", own_volumes(mesh));
  halo.add_to_owners(field_of(volumes, owned_nodes, 1));
  volume = volumes;
  std::vector<float> sizes;
  for (const double v : to_vector(volumes)) sizes.push_back(static_cast<float>(std::cbrt(v)));
  node_size = to_array("node sizes", sizes);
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

void Grid::share_among_threads(Schedule& schedule) {
  if (device().teams) return;
  for (auto* sweeps : {&schedule.interior, &schedule.border}) {
    for (Sweep& sweep : *sweeps) {
      make_chunks(sweep.first_patch, sweep.end_patch, {sweep.kind.data(), sweep.kind.size()},
                  {sweep.patches.nodes.data(), sweep.patches.nodes.size()}, thread_count(), sweep.chunks);
    }
  }
}

bool Grid::uses_kokkos_types() { return petsc_has_kokkos && (on_device || thread_count() > 1); }

OwnedVec vector_of_blocks(MPI_Comm comm, PetscInt blocks, PetscInt size, PetscInt all_blocks) {
  OwnedVec vector;
  check(VecCreate(comm, vector.fresh()));
  check(VecSetSizes(vector, blocks * size, all_blocks < 0 ? PETSC_DETERMINE : all_blocks * size));
  check(VecSetBlockSize(vector, size));
  check(VecSetType(vector, Grid::vector_type()));
  return vector;
}

OwnedVec Grid::make_vector() const {
  return vector_of_blocks(comm, owned_nodes, slots, static_cast<PetscInt>(global_nodes));
}

Array<double> Grid::make_ghosts() const {
  return zeros<double>("ghosts", static_cast<std::size_t>(nodes - owned_nodes) * slots);
}

Field<const double> Grid::fetch(const Borrowed<const double>& owned, const Array<double>& ghost) const {
  overlap<double>(all_mixed, owned, ghost, [](const Sweep&) {});
  return field(owned, ghost);
}

}  // namespace bain
