#include "kernels/point/node_path.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

constexpr Restraint with_thresholds{1000, 0.014, 0.006};

TEST(Restraint, ItsForceAndTangentAreTheDerivativesOfItsEnergy) {
  const Restraint& r = with_thresholds;
  constexpr double h = 1e-9;
  for (const double anchor : {-2e-5, 0.0, 0.4}) {
    for (const double slip : {-1e-3, -9e-6, -3e-6, 4e-6, 1.1e-5, 0.1}) {
      for (const int phase : {0, 3}) {
        const double eta = anchor + slip;
        EXPECT_NEAR((r.energy(phase, eta + h, anchor) - r.energy(phase, eta - h, anchor)) / (2 * h),
                    r.force(phase, eta, anchor), 1e-7);
        EXPECT_NEAR((r.force(phase, eta + h, anchor) - r.force(phase, eta - h, anchor)) / (2 * h),
                    r.tangent(phase, eta, anchor), 1e-3);
      }
    }
  }
}

TEST(Restraint, AnAnchorStaysWhileItsPhaseSticksAndElseFollowsWithTheSameForce) {
  const Restraint& r = with_thresholds;
  EXPECT_EQ(r.after_step(1, 0.400005, 0.4, 1), 0.4);
  for (const double eta : {0.1, 0.7}) {
    const double anchor = r.after_step(0, eta, 0.4, 1);
    EXPECT_NEAR(r.force(0, eta, anchor), eta > 0.4 ? 0.014 : -0.014, 1e-12);
    EXPECT_EQ(r.after_step(0, eta, anchor, 1), anchor);
  }
}

// The problem is convex, so a state in which all phases have one force is its minimum.
TEST(Restraint, ANodesProblemEndsWithOneForceOnAllItsPhases) {
  constexpr int n = 6;
  Random random(5);
  for (int trial = 0; trial < 3000; ++trial) {
    const Restraint r = std::array{with_thresholds, Restraint{1000}, Restraint{1e5, 0.02, 0}}.at(trial % 3);
    NodeProblem<n> node{r, {}, {}, trial % 2 == 0 ? 0U : 1U << n, std::exp(random(-1, 6))};
    for (int i = 0; i <= n; ++i) {
      node.eta[i] = random.below(2) == 0 ? random(0, 0.5) : random(-1e-4, 1e-5);
      node.anchor[i] = node.eta[i] + (random.below(2) == 0 ? random(-1e-5, 1e-5) : random(-0.1, 0.1));
    }
    const auto push = random.tensor<Vector<double, n + 1>>(std::exp(random(-6, 0)));
    const auto change = node.solve(push);
    const auto force = [&](int i) {
      return node.stiffness * change[i] + r.force(i, node.eta[i] + change[i], node.anchor[i]) - push[i];
    };
    double sum = 0;
    for (int i = 0; i <= n; ++i) {
      sum += change[i];
      ASSERT_NEAR((node.idle >> i & 1U) != 0 ? change[i] : force(i) - force(0), 0, 1e-10) << trial;
    }
    ASSERT_NEAR(sum, 0, 1e-12) << trial;
  }
}

TEST(Restraint, ANodesPathEndsWhereTheForcesOfItsStepAreBalanced) {
  constexpr int n = 6;
  Random random(6);
  for (int trial = 0; trial < 3000; ++trial) {
    const Restraint r = trial % 2 == 0 ? with_thresholds : Restraint{1000};
    NodeProblem<n> node{r, {}, {}, 0, 0};
    Vector<double, n + 1> goal{};
    for (int i = 0; i <= n; ++i) {
      const bool absent = random.below(2) == 0;
      node.eta[i] = absent ? random(-1e-4, 1e-5) : random(0, 0.2);
      node.anchor[i] = node.eta[i] + (random.below(2) == 0 ? random(-1e-5, 1e-5) : random(-0.1, 0.1));
      const double move = i == 0 ? 0 : absent ? random(-1e-4, 1e-4) : random(-0.1, 0.1);
      goal[i] += node.eta[i] + move;
      goal[0] -= move;
    }
    // It is stiff against three changes, as the elastic energy is against six of twelve.
    const auto strains = random.tensor<Vector<double, 3 * n>>(1);
    Packed<double, n> stiffness{};
    for (int k = 0; k < n * n * 3; ++k) {
      const auto [i, j, m] = std::array{k / 3 / n, k / 3 % n, k % 3};
      if (j <= i) stiffness[packed(i, j)] += strains[3 * i + m] * strains[3 * j + m] + (i == j ? 1e-3 : 0);
    }
    const auto end = NodePath<n>(node, stiffness).follow(goal);
    const auto surplus = [&](int i) {
      const double anchor = node.anchor[i];
      return r.force(i, end[i], anchor) - r.force(i, node.eta[i], anchor) -
             r.tangent(i, node.eta[i], anchor) * (goal[i] - node.eta[i]);
    };
    for (int i = 0; i < n; ++i) {
      const double elastic = row_times(stiffness, i, [&](int j) { return end[1 + j] - goal[1 + j]; });
      ASSERT_NEAR(elastic + surplus(1 + i) - surplus(0), 0, 1e-8) << trial;
    }
  }
}

}  // namespace
}  // namespace bain
