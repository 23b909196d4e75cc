#include "mesh/grid.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <numeric>

#include "base/runtime.hpp"
#include "mesh/chunks.hpp"

namespace bain {
namespace {

/// Stores the patches in the order in which they run: the interior's, then the border's.
Patches arrange_patches(const LevelMesh& mesh, int& interior) {
  const int count = mesh.layout.nodes;
  const auto nodes_of = [&](int patch) {
    return std::span(mesh.patch_nodes).subspan(static_cast<std::size_t>(patch) * count, count);
  };
  std::vector<int> nodes;
  std::vector<Frame<double>> frames;
  for (const bool border : {false, true}) {
    if (border) interior = static_cast<int>(frames.size());
    for (int patch = 0; patch < std::ssize(mesh.frames); ++patch) {
      if ((std::ranges::max(nodes_of(patch)) >= mesh.owned_nodes) != border) continue;
      std::ranges::copy(nodes_of(patch), std::back_inserter(nodes));
      frames.push_back(mesh.frames[patch]);
    }
  }
  return {to_array("patch layout", std::vector{mesh.layout}), to_array("patch nodes", nodes),
          to_array("frames", frames), mesh.layout.cells};
}

Surface make_surface(const LevelMesh& mesh) {
  std::vector<Face> faces;
  for (const auto& [nodes, corners] : mesh.faces) {
    Face& face = faces.emplace_back();
    for (int a = 0; a < 3; ++a) {
      face.node[a] = nodes.at(a);
      face.reference[a] = {{corners.at(a)[0], corners.at(a)[1], corners.at(a)[2]}};
    }
    face.area = (corners[1] - corners[0]).cross(corners[2] - corners[0]).norm() / 2;
  }
  const auto node_of = [&](int corner) { return faces[corner / 3].node[corner % 3]; };
  std::vector<int> corners(3 * faces.size());
  std::iota(corners.begin(), corners.end(), 0);
  std::ranges::stable_sort(corners, {}, node_of);
  std::vector<int> nodes;
  std::vector<int> start;
  for (int k = 0; k < std::ssize(corners); ++k) {
    if (!nodes.empty() && nodes.back() == node_of(corners[k])) continue;
    nodes.push_back(node_of(corners[k]));
    start.push_back(k);
  }
  start.push_back(static_cast<int>(corners.size()));
  return {to_array("faces", faces),
          to_array("surface nodes", nodes),
          to_array("corner starts", start),
          to_array("corners", corners),
          zeros<FaceStiffness>("face stiffness", faces.size()),
          zeros<bool>("near the tip", nodes.size())};
}

std::vector<SlotMask> fixed_slots(const LevelMesh& mesh, Slots slots) {
  std::vector<SlotMask> masks;
  for (const std::uint8_t fixed : mesh.fixed) masks.push_back((fixed & ~driven) | slots.idle);
  return masks;
}

std::vector<std::size_t> supported_places(const LevelMesh& mesh, Slots slots) {
  const std::vector<SlotMask> masks = fixed_slots(mesh, slots);
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < static_cast<std::size_t>(mesh.owned_nodes) * slots.count; ++k) {
    if ((masks[k / slots.count] >> k % slots.count & 1U) != 0) places.push_back(k);
  }
  return places;
}

Drive make_drive(const LevelMesh& mesh, std::size_t slots) {
  std::vector<std::size_t> places;
  std::vector<double> rates;
  for (int node = 0; node < mesh.owned_nodes; ++node) {
    for (int axis = 0; axis < 3; ++axis) {
      if ((mesh.fixed[node] & driven) == 0 || mesh.drive[axis] == 0) continue;
      places.push_back(node * slots + axis);
      rates.push_back(mesh.drive[axis]);
    }
  }
  return {to_array("driven places", places), to_array("driven rates", rates)};
}

/// The interpolation of `copies` interleaved scalar fields.
OwnedMat interpolation(const Grid& coarse, const Grid& fine, const LevelMesh& mesh, PetscInt copies,
                       MatType type) {
  const PetscInt rows = fine.owned_nodes * copies;
  std::vector<PetscInt> inside(rows);
  std::vector<PetscInt> outside(rows);
  for (PetscInt row = 0; row < rows; ++row) {
    const auto [a, b] = mesh.parents[row / copies];
    ++(a < coarse.owned_nodes ? inside : outside)[row];
    if (a != b) ++(b < coarse.owned_nodes ? inside : outside)[row];
  }
  OwnedMat matrix;
  check(MatCreate(fine.comm, matrix.fresh()));
  check(MatSetSizes(matrix, rows, coarse.owned_nodes * copies, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetType(matrix, type));
  check(MatSeqAIJSetPreallocation(matrix, 0, inside.data()));
  check(MatMPIAIJSetPreallocation(matrix, 0, inside.data(), 0, outside.data()));
  for (PetscInt row = 0; row < rows; ++row) {
    const auto node = static_cast<int>(row / copies);
    const auto place = [&](const Grid& grid, int at) { return grid.halo.place(at) * copies + row % copies; };
    for (const int parent : mesh.parents[node]) {
      check(MatSetValue(matrix, place(fine, node), place(coarse, parent), 0.5, ADD_VALUES));
    }
  }
  assemble(matrix);
  return matrix;
}

/// PETSc's Kokkos types work wherever the kernels do; its plain ones are leaner on one host thread.
bool use_kokkos_types() { return petsc_has_kokkos && (on_device || thread_count() > 1); }

}  // namespace

Grid::Grid(MPI_Comm communicator, const LevelMesh& mesh, Slots carried, Profile& shared_profile)
    : comm(communicator),
      profile(shared_profile),
      slots(carried.count),
      owned_nodes(mesh.owned_nodes),
      nodes(mesh.nodes()),
      global_nodes(mesh.global_nodes),
      halo(comm, mesh.node_id, owned_nodes, global_nodes),
      surface(make_surface(mesh)),
      fixed(to_array("supports", fixed_slots(mesh, carried))),
      supported(to_array("supported places", supported_places(mesh, carried))),
      drive(make_drive(mesh, slots)) {
  patches = arrange_patches(mesh, interior_patches);
  all_mixed = make_schedule();
  const Array<double> volumes = to_array("node volumes", mesh.volume);
  halo.add_to_owners(field_of(volumes, owned_nodes, 1));
  volume = volumes;
  std::vector<float> sizes;
  for (const double v : to_vector(volumes)) sizes.push_back(static_cast<float>(std::cbrt(v)));
  node_size = to_array("node sizes", sizes);
}

Schedule Grid::make_schedule() const {
  const Array<std::uint8_t> kind = to_array("patch kinds", std::vector<std::uint8_t>(patches.count(), mixed));
  Schedule schedule{{0, interior_patches, kind, {}}, {interior_patches, patches.count(), kind, {}}};
  share_among_threads(schedule);
  return schedule;
}

void Grid::share_among_threads(Schedule& schedule) const {
  if (device().teams) return;
  for (Sweep* sweep : {&schedule.interior, &schedule.border}) {
    make_chunks(sweep->first_patch, sweep->end_patch, {sweep->kind.data(), sweep->kind.size()},
                {patches.nodes.data(), patches.nodes.size()}, thread_count(), sweep->chunks);
  }
}

VecType Grid::vector_type() { return use_kokkos_types() ? VECKOKKOS : VECSTANDARD; }

OwnedVec Grid::make_vector() const {
  OwnedVec vector;
  check(VecCreate(comm, vector.fresh()));
  check(VecSetSizes(vector, static_cast<PetscInt>(owned_nodes) * slots,
                    static_cast<PetscInt>(global_nodes * slots)));
  check(VecSetBlockSize(vector, slots));
  check(VecSetType(vector, vector_type()));
  return vector;
}

Array<double> Grid::make_ghosts() const {
  return zeros<double>("ghosts", static_cast<std::size_t>(nodes - owned_nodes) * slots);
}

Field<const double> Grid::fetch(const Borrowed<const double>& owned, const Array<double>& ghost) const {
  overlap<double>(all_mixed, owned, ghost, [](const Sweep&) {});
  return field(owned, ghost);
}

Transfer::Transfer(const Grid& coarse, const Grid& fine, const LevelMesh& fine_mesh)
    : same_node(to_array("same node", fine_mesh.same_node)) {
  // MAIJ stores one scalar matrix for all slots, but works only on one host thread.
  if (use_kokkos_types()) {
    prolongation = interpolation(coarse, fine, fine_mesh, fine.slots, MATAIJKOKKOS);
    // Restriction would otherwise need atomics.
    check(MatSetOption(prolongation, MAT_FORM_EXPLICIT_TRANSPOSE, PETSC_TRUE));
  } else {
    check(MatCreateMAIJ(interpolation(coarse, fine, fine_mesh, 1, MATAIJ), fine.slots, prolongation.fresh()));
  }
}

Hierarchy::Hierarchy(MPI_Comm comm, CoarseMesh mesh, int refinements, Slots slots, Profile& profile)
    : topology(std::move(mesh), size_of(comm)) {
  std::vector<LevelMesh> levels = refine_locally(topology, rank_of(comm), refinements);
  for (int level = 0; level <= refinements; ++level) {
    grids.push_back(std::make_unique<Grid>(comm, levels[level], slots, profile));
    if (level > 0) transfers.emplace_back(*grids[level - 1], *grids[level], levels[level]);
  }
  node_ids = std::move(levels.back().node_id);
  node_ids.resize(finest().owned_nodes);
}

}  // namespace bain
