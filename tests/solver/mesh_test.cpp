#include <petscdmplex.h>

#include <Eigen/Geometry>
#include <map>
#include <numeric>
#include <set>

#include "mesh/grid.hpp"
#include "mesh/hierarchy.hpp"
#include "mesh/partition.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

TEST(KeyTable, FindsTheFirstPlaceOfEachKey) {
  Random random(1);
  std::vector<NodeKey> keys;
  std::map<NodeKey, int> expected;
  for (int k = 0; k < 5000; ++k)
    expected.try_emplace(keys.emplace_back(static_cast<NodeKey>(random(0, 1500)) << (k % 2 == 0 ? 0 : 40)),
                         k);
  const KeyTable table(keys);
  for (const auto& [key, place] : expected) EXPECT_EQ(table.find(key), place);
  EXPECT_EQ(table.find(1500), KeyTable::absent);
}

TEST(ParallelPost, AllItemsWithOneKeyAreCombined) {
  const int rank = rank_of(MPI_COMM_WORLD);
  const int last = size_of(MPI_COMM_WORLD) - 1;
  const std::vector<NodeKey> keys{7, 1000L * (rank + 1), 7};
  const std::vector values{rank, -rank, rank + 10};
  EXPECT_EQ(combined_by_key<int>(MPI_COMM_WORLD, keys, values, std::ranges::max),
            (std::vector{last + 10, -rank, last + 10}));
}

CoarseMesh odd_box() { return make_box({32, 16, 8}, {4, 2, 1}); }

LevelMesh uniform_mesh(MPI_Comm comm, const Topology& topology) {
  return {comm, topology, Tree(comm, topology, topology.finest_level()).leaves(), {}};
}

TEST(Mesh, ThePapersBoxHasThePapersUnknowns) {
  const MeshCounts counts = box_counts({20, 20, 12});
  const std::array unknowns{51'597, 335'025, 2'461'401, 19'000'233};
  EXPECT_EQ(counts.cells(0), 24'000);
  for (int level = 0; level < 4; ++level) {
    EXPECT_EQ(9 * counts.nodes(level), unknowns.at(level));
    EXPECT_EQ(9 * Topology(make_box({350, 350, 200}, {20, 20, 12}), level).key_count(), unknowns.at(level));
  }
}

TEST(ParallelMesh, KeysAndIndicesAreTheSameOnAnyPartition) {
  const Topology topology(odd_box(), 3);
  const LevelMesh whole = uniform_mesh(MPI_COMM_SELF, topology);
  const LevelMesh part = uniform_mesh(MPI_COMM_WORLD, topology);
  const Nodes& alone = whole.nodes;
  const Nodes& own = part.nodes;
  EXPECT_EQ(std::set(alone.key.begin(), alone.key.end()).size(), topology.key_count());
  EXPECT_EQ(reduced(MPI_COMM_WORLD, own.owned, MPI_SUM), topology.key_count());
  for (int node = 0; node < own.count(); ++node) {
    ASSERT_EQ(own.key[node], alone.key[own.index[node]]);
    ASSERT_EQ(own.position[node], alone.position[own.index[node]]);
  }
}

TEST(Mesh, CellsArePositiveAndFillTheBox) {
  const Topology topology(odd_box(), 2);
  const LevelMesh mesh = uniform_mesh(MPI_COMM_SELF, topology);
  const Nodes& listed = mesh.nodes;
  std::map<NodeKey, Point> nodes;
  for (int node = 0; node < listed.count(); ++node) nodes[listed.key[node]] = listed.position[node];
  double total = 0;
  for (int coarse = 0; coarse < std::ssize(topology.mesh().cells); ++coarse) {
    for (const auto& cell : topology.cells_within(coarse)) {
      const auto edge = [&](int a) -> Point { return nodes.at(cell.at(a)) - nodes.at(cell[0]); };
      const double volume = edge(1).cross(edge(2)).dot(edge(3)) / 6;
      ASSERT_GT(volume, 0);
      total += volume;
    }
  }
  EXPECT_NEAR(total, 32 * 16 * 8, 1e-8);
}

TEST(Mesh, RefinementIsDmplexs) {
  constexpr int level = 3;
  const Topology topology(odd_box(), 1);
  const CoarseMesh& mesh = topology.mesh();
  std::vector<PetscInt> cells;
  for (const auto& cell : mesh.cells) cells.insert(cells.end(), cell.begin(), cell.end());
  Handle<DM, DMDestroy> plex;
  check(DMPlexCreateFromCellListPetsc(MPI_COMM_SELF, 3, std::ssize(mesh.cells), std::ssize(mesh.points), 4,
                                      PETSC_TRUE, cells.data(), 3, mesh.points.front().data(), plex.fresh()));
  for (int l = 0; l < level; ++l) {
    Handle<DM, DMDestroy> finer;
    check(DMPlexSetRefinementUniform(plex, PETSC_TRUE));
    check(DMRefine(plex, MPI_COMM_SELF, finer.fresh()));
    plex = std::move(finer);
  }
  check(DMGetCoordinatesLocalSetUp(plex));
  PetscInt index = 0;
  for (int coarse = 0; coarse < std::ssize(mesh.cells); ++coarse) {
    for (const Tetrahedron& cell : refined_cells(level, level)) {
      Point centroid;
      check(DMPlexComputeCellGeometryFVM(plex, index++, nullptr, centroid.data(), nullptr));
      ASSERT_LT((centroid - topology.position(coarse, cell[0] + cell[1] + cell[2] + cell[3])).norm(), 1e-10)
          << index;
    }
  }
}

TEST(ParallelMesh, RanksDifferByOneLeafAtMost) {
  const Topology topology(make_box({87.5, 87.5, 50}, {5, 1, 1}), 3);
  EXPECT_NEAR(Tree(MPI_COMM_WORLD, topology, 3).leaves().size(), 200.0 / size_of(MPI_COMM_WORLD), 0.99);
}

TEST(ParallelMesh, NoRankIsEmptyBesideOneDearItem) {
  const int ranks = size_of(MPI_COMM_WORLD);
  const int rank = rank_of(MPI_COMM_WORLD);
  for (int dear = 0; dear < ranks; ++dear) {
    const std::vector<std::int64_t> costs{rank == dear ? 1000 : 1};
    EXPECT_EQ(ranks_by_cost(MPI_COMM_WORLD, costs, {ranks}), std::vector{rank});
  }
}

TEST(Mesh, CountsOfAnyMeshAgreeWithThoseOfABox) {
  EXPECT_EQ(counts_of(odd_box()).entities, box_counts({4, 2, 1}).entities);
}

TEST(Mesh, AGradedBoxKeepsItsSizeAndIsFinestAtTheFocus) {
  CoarseMesh box = make_box({100, 100, 60}, {200, 1, 1});
  grade_box(box, {30, 50, 60}, 4);
  std::vector<double> widths;
  for (std::size_t k = 4; k < box.points.size(); k += 4)
    widths.push_back(box.points[k][0] - box.points[k - 4][0]);
  const auto finest = std::ranges::min_element(widths);
  EXPECT_EQ(box.points.back(), Point(100, 100, 60));
  EXPECT_NEAR(box.points[4 * (finest - widths.begin())][0], 30, 0.3);
  EXPECT_NEAR(widths.back() / *finest, 4, 0.05);
}

TEST(Mesh, ChunksShareNoNodeAndHaveEqualLoads) {
  const Topology topology(odd_box(), 3);
  const LevelMesh mesh = uniform_mesh(MPI_COMM_SELF, topology);
  const int count = static_cast<int>(mesh.frames.size());
  const std::size_t nodes = PatchLayout::max_nodes;
  std::vector<std::uint8_t> kinds(count, unstrained);
  std::fill_n(kinds.begin() + 10, 28, mixed);
  Chunks chunks;
  for (const int threads : {7, 2}) {
    make_chunks(0, count, kinds, mesh.patch_nodes, mesh.nodes.count(), threads, chunks);
    std::multiset<int> seen;
    std::map<int, const std::vector<int>*> user;
    for (const std::vector<int>& chunk : chunks.patches) {
      EXPECT_EQ(std::ranges::count(chunk, mixed, [&](int patch) { return kinds[patch]; }), 28 / threads);
      seen.insert(chunk.begin(), chunk.end());
      for (std::size_t k = 0; k < chunk.size() * nodes; ++k) {
        const int target = chunks.targets[chunk[k / nodes] * nodes + k % nodes];
        ASSERT_EQ(user.try_emplace(target, &chunk).first->second, &chunk);
      }
    }
    std::vector<int> all(count);
    std::iota(all.begin(), all.end(), 0);
    EXPECT_TRUE(std::ranges::equal(seen, all));
  }
}

TEST(ParallelMesh, InteriorPatchesTouchNoGhost) {
  Profile profile;
  const Topology topology(odd_box(), 3);
  const Hierarchy hierarchy({MPI_COMM_WORLD, topology, 3}, {9}, profile);
  const Grid& grid = hierarchy.finest();
  const std::vector<int> nodes = to_vector(grid.groups[0].patches.nodes);
  ASSERT_GT(grid.groups[0].interior, 0);
  const auto end = nodes.begin() + 35L * grid.groups[0].interior;
  EXPECT_LT(*std::max_element(nodes.begin(), end), grid.owned_nodes);
  EXPECT_EQ(end == nodes.end(), grid.owned_nodes == grid.nodes);
}

}  // namespace
}  // namespace bain
