#include <map>
#include <numeric>

#include "mesh/specimen.hpp"
#include "output/frame_mesh.hpp"
#include "tests/support/operators.hpp"

namespace bain {
namespace {

/// On seeded trees with leaves of every level from 0 to 4.
class ParallelTree : public testing::TestWithParam<int> {
 protected:
  Words words_{"mesh.size_nm=[60,17,13]", "mesh.cells=[6,1,1]", "mesh.refinements=4", "mesh.adapt=true"};
  Case case_ = odd_case(words_);
  Topology topology_{make_specimen(case_), 4};
  Tree whole_ = random_tree(topology_, 4, GetParam());
  Tree tree_{MPI_COMM_WORLD, topology_, whole_.codes()};
  Profile profile_;
};

INSTANTIATE_TEST_SUITE_P(Parallel, ParallelTree, testing::Values(1, 2, 3));

using FieldAt = std::function<double(const Point&, int)>;

OwnedVec vector_of(const Hierarchy& hierarchy, const FieldAt& value) {
  OwnedVec field = hierarchy.finest().make_vector();
  const HostValues values(field);
  double* next = values.data();
  for (const Point& x : hierarchy.positions()) {
    for (int k = 0; k < hierarchy.finest().slots; ++k) *next++ = value(x, k);
  }
  return field;
}

TEST_P(ParallelTree, LeavesThatTouchDifferByOneLevelAtMost) {
  ASSERT_GE(tree_.finest_level() - tree_.coarsest_level(), 3);
  // Any two that touch share a node of the finest lattice.
  std::map<NodeKey, std::pair<int, int>> levels_at;
  for (const Patch& leaf : whole_.leaves()) {
    const Tetrahedron corners = leaf.corners(4);
    const int n = 16 >> leaf.ancestors();
    for (int k = 0; k < (n + 1) * (n + 1) * (n + 1); ++k) {
      const Weights w(k % (n + 1), k / (n + 1) % (n + 1), k / (n + 1) / (n + 1), 0);
      if (w.sum() > n) continue;
      const Weights node =
          (w[0] * corners[0] + w[1] * corners[1] + w[2] * corners[2] + (n - w.sum()) * corners[3]) / n;
      auto& [low, high] = levels_at.try_emplace(topology_.key(leaf.cell, node), 9, 0).first->second;
      low = std::min<int>(low, leaf.level);
      high = std::max<int>(high, leaf.level);
      ASSERT_LE(high - low, 1);
    }
  }
  EXPECT_EQ(std::ssize(levels_at), topology_.key_count());
}

TEST_P(ParallelTree, ItsCodesGiveItBackAndOtherCodesAreRefused) {
  std::vector<char> codes = whole_.codes();
  EXPECT_EQ(tree_.codes(), rank_of(MPI_COMM_WORLD) == 0 ? codes : std::vector<char>());
  codes.pop_back();
  EXPECT_THROW(Tree(MPI_COMM_WORLD, topology_, codes), InputError);
}

Wish wish_of(const Patch& leaf) { return static_cast<Wish>(Random(leaf.path * 1000 + leaf.cell).below(3)); }

TEST_P(ParallelTree, ItChangesAlikeOnAnyRanks) {
  const auto changed = [](const Tree& tree) {
    std::vector<Wish> wishes;
    for (const Patch& leaf : tree.leaves()) wishes.push_back(leaf.level == 4 ? Wish::coarsen : wish_of(leaf));
    return tree.changed(wishes).codes();
  };
  const std::vector<char> expected = changed(whole_);
  ASSERT_NE(expected, whole_.codes());
  EXPECT_EQ(changed(tree_), rank_of(MPI_COMM_WORLD) == 0 ? expected : std::vector<char>());
}

TEST_P(ParallelTree, ACutByCostIsTrueToOneLeaf) {
  constexpr int dearest = 20 * cheapest_cell;
  std::vector<int> costs;
  for (const Patch& leaf : tree_.leaves()) costs.push_back(leaf.cell < 10 ? dearest : cheapest_cell);
  const Tree cut = tree_.with_costs(costs).recut();
  EXPECT_EQ(cut.codes(), tree_.codes());
  EXPECT_NEAR(cut.own_cost(), reduced(MPI_COMM_WORLD, cut.own_cost(), MPI_SUM) / size_of(MPI_COMM_WORLD),
              64 * dearest);
}

TEST_P(ParallelTree, AHomogeneousStrainLeavesNoResidualAtAnInnerNode) {
  Problem problem(case_, tree_, profile_);
  const OwnedVec state = vector_of(problem.hierarchy(), [](const Point& x, int k) {
    return k < 3 ? 1e-3 * x.dot(Point(1 + k, 2 - k, k * k - 3)) : 0.1;
  });
  const OwnedVec residual = problem.grid().make_vector();
  Increment(problem, {0.1, 0}, {-5}, state).residual(state, residual);
  const double all = norm(residual);
  const OwnedVec inner_displacement = vector_of(problem.hierarchy(), [&](const Point& x, int k) {
    return k < 3 && std::min(x.minCoeff(), (case_.mesh.bounds.max() - x).minCoeff()) > 1e-9 ? 1 : 0;
  });
  check(VecPointwiseMult(residual, residual, inner_displacement));
  EXPECT_GT(norm(inner_displacement), 10);
  EXPECT_LT(norm(residual), 1e-13 * all);
  EXPECT_NEAR(
      problem.physics().census(problem.grid(), problem.grid().field(Reading(state).view(), {})).fraction[2],
      0.1, 1e-13);
}

TEST_P(ParallelTree, TheTangentIsSymmetricAndIsTheDerivativeOfTheResidual) {
  Operators o("exact", words_, whole_.codes());
  const OwnedVec x = o.noise(3);
  const OwnedVec y = o.noise(4);
  const OwnedVec quotient = o.residual(o.moved(1e-6, x));
  ASSERT_GT(o.found().load, 0);
  check(VecAXPBY(quotient, -1 / 2e-6, 1 / 2e-6, o.residual(o.moved(-1e-6, x))));
  EXPECT_LT(difference(quotient, o.times(Fidelity::newton, x)), 1e-8);
  EXPECT_NEAR(inner(o.times(Fidelity::newton, x), y), inner(o.times(Fidelity::newton, y), x),
              1e-14 * inner(o.times(Fidelity::newton, x), x));
}

TEST_P(ParallelTree, RefiningChangesNoField) {
  Problem coarse(case_, tree_, profile_);
  Random random(GetParam());
  std::vector<Wish> wishes(tree_.leaves().size());
  for (Wish& wish : wishes) wish = random.below(5) == 0 ? Wish::refine : Wish::stay;
  Problem fine(case_, tree_.changed(wishes), profile_);
  ASSERT_GT(fine.unknowns(), coarse.unknowns());

  // With η uniform, the energy of a displacement is integrated exactly on any mesh that holds it.
  const OwnedVec wavy = vector_of(coarse.hierarchy(), [](const Point& x, int k) {
    return k < 3 ? 0.01 * std::sin(x.dot(Point(k, 2, 3))) : 0.1;
  });
  const OwnedVec moved = fine.grid().make_vector();
  check(MatMult(fine.hierarchy().move_from(coarse.hierarchy()), wavy, moved));
  const auto energy = [](Problem& problem, Vec state) {
    return Increment(problem, {0.1, 0}, {-5}, state)
        .residual(state, problem.grid().make_vector())
        .elastic_energy;
  };
  EXPECT_NEAR(energy(fine, moved) / energy(coarse, wavy), 1, 1e-12);
  const OwnedVec back = coarse.grid().make_vector();
  check(MatMult(coarse.hierarchy().move_from(fine.hierarchy()), moved, back));
  EXPECT_EQ(difference(back, wavy), 0);
}

TEST_P(ParallelTree, MeshesThatKeepTheLeavesOfOthersAreThoseMadeAfresh) {
  const Hierarchy before(tree_, {6}, profile_);
  std::vector<Wish> wishes;
  for (const Patch& leaf : tree_.leaves()) wishes.push_back(leaf.level == 4 ? Wish::coarsen : wish_of(leaf));
  const Hierarchy fresh(tree_.changed(wishes), {6}, profile_);
  const Hierarchy kept(fresh.tree, {6}, profile_, &before);
  for (int level = 0; level <= fresh.refinements(); ++level) {
    const auto facts = [&](const Hierarchy& hierarchy) {
      const LevelMesh& mesh = hierarchy.meshes[level];
      const Nodes& n = mesh.nodes;
      return std::tuple(mesh.patch_nodes, mesh.face_nodes, n.key, n.index, n.position, n.fixed, n.parents,
                        n.between, to_vector(hierarchy.grids[level]->volume));
    };
    EXPECT_TRUE(facts(kept) == facts(fresh)) << level;
  }
}

TEST_P(ParallelTree, RestrictionIsTheTransposeOfProlongation) {
  const Hierarchy hierarchy(tree_, {6}, profile_);
  const OwnedVec fine =
      vector_of(hierarchy, [](const Point& x, int k) { return std::sin(x.dot(Point(k, 2, 3))); });
  const Transfer& transfer = hierarchy.transfers.back();
  const OwnedVec coarse = hierarchy.grids.rbegin()[1]->make_vector();
  const OwnedVec restricted = zero_like(coarse);
  const OwnedVec prolonged = zero_like(fine);
  check(MatMult(transfer.injection, fine, coarse));
  check(MatMult(transfer.prolongation, coarse, prolonged));
  check(MatMultTranspose(transfer.prolongation, fine, restricted));
  EXPECT_NEAR(inner(restricted, coarse) / inner(fine, prolonged), 1, 1e-13);
}

TEST_P(ParallelTree, EveryLevelHoldsALinearFieldAndTheWholeVolume) {
  const Hierarchy hierarchy(tree_, {6}, profile_);
  OwnedVec fine =
      vector_of(hierarchy, [](const Point& x, int k) { return k + x.dot(Point(1, k - 3, 7 - 2 * k)); });
  for (int level = hierarchy.refinements() - 1; level >= 0; --level) {
    const Grid& grid = *hierarchy.grids[level];
    OwnedVec coarse = grid.make_vector();
    const OwnedVec again = hierarchy.grids[level + 1]->make_vector();
    check(MatMult(hierarchy.transfers[level].injection, fine, coarse));
    check(MatMult(hierarchy.transfers[level].prolongation, coarse, again));
    EXPECT_LT(difference(again, fine), 1e-14);
    const std::vector<double> volumes = to_vector(grid.volume);
    EXPECT_NEAR(reduced(grid.comm, std::accumulate(volumes.begin(), volumes.begin() + grid.owned_nodes, 0.0),
                        MPI_SUM),
                60 * 17 * 13, 1e-8);
    fine = std::move(coarse);
  }
}

TEST_P(ParallelTree, AFramesCellsMeetFaceToFace) {
  const Hierarchy hierarchy(whole_, {6}, profile_);
  const FrameMesh frame(topology_, hierarchy.mesh());
  const Nodes& nodes = hierarchy.mesh().nodes;
  CoarseMesh mesh{std::vector<Point>(frame.all_points, Point::Zero()), {}, {}};
  for (int k = 0; k < frame.all_points; ++k) {
    for (const int node : k < nodes.owned ? std::array{k, k, k, k} : frame.further[k - nodes.owned])
      mesh.points[k] += nodes.position[node] / 4;
  }
  const List<int> cells = frame.cells_of<int>(0, static_cast<int>(whole_.leaves().size()));
  for (std::size_t k = 0; k < cells.size(); k += 4) {
    std::copy_n(&cells[k], 4, mesh.cells.emplace_back().begin());
    ASSERT_GT(mesh.volume(mesh.cells.back()), 0);
  }
  double area = 0;
  for (const auto& [vertices, cell, opposite] : outer_faces(faces_of(mesh))) {
    const auto [a, b, c] = vertices;
    area += (mesh.points[b] - mesh.points[a]).cross(mesh.points[c] - mesh.points[a]).norm() / 2;
  }
  EXPECT_NEAR(area, 2 * (60 * 17 + 17 * 13 + 13 * 60), 1e-8);
}

}  // namespace
}  // namespace bain
