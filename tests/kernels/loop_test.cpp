#include <numeric>

#include "kernels/terms/list.hpp"
#include "mesh/grid.hpp"
#include "mesh/hierarchy.hpp"
#include "physics/model.hpp"
#include "tests/support/fixtures.hpp"
#include "tests/support/plain.hpp"

namespace bain {
namespace {

/// Patches of two kinds at random, with values at their nodes.
struct Scattered {
  static constexpr int slots = 9;

  Scattered(const std::array<int, 3>& bricks, int depth, Kind common, Kind rare)
      : topology(make_box({31, 17, 13}, bricks), depth),
        hierarchy({MPI_COMM_SELF, topology, depth}, {slots}, profile) {
    const Patches& patches = hierarchy.finest().groups[0].patches;
    Random random(7);
    for (int patch = 0; patch < patches.count(); ++patch)
      kinds.push_back(random.below(4) == 0 ? rare : common);
    sweep = {patches, 0, patches.count(), to_array("kinds", kinds), {}};
    // Several chunks in every build, so that there are seams.
    make_chunks(0, sweep.end_patch, kinds, to_vector(patches.nodes), hierarchy.finest().nodes, 5,
                sweep.chunks);
    for (std::vector<float>& field : values) {
      for (int k = 0; k < slots * hierarchy.finest().nodes; ++k)
        field.push_back(static_cast<float>(random(-0.1, 0.1)));
    }
    state = to_array("state", values[0]);
    direction = to_array("direction", values[1]);
    sums = zeros<float>("sums", state.size());
  }

  /// Both loops must give the sum of the tasks' plain twins.
  template <class... Terms>
  void expect_the_plain_sums(const Task<Terms>&... tasks) const {
    std::vector<float> expected(sums.size());
    const auto add_plain = [&]<class Term>(const Task<Term>& one) {
      const std::vector<float> part = plain_sweep(sweep.patches, kinds, one.kinds, one.term, values, slots);
      for (std::size_t k = 0; k < part.size(); ++k)
        expected[k / Term::outputs * slots + k % Term::outputs] += part[k];
    };
    (add_plain(tasks), ...);
    const float largest = std::ranges::max(expected);
    ASSERT_GT(largest, 1);
    for (const bool teams : {false, true}) {
      set_zero<float>(sums);
      teams ? sweep_in_teams(sweep, SideJob<NoJob>{}, tasks...) : for_each_cell(sweep, tasks...);
      const std::vector<float> found = to_vector(sums);
      for (std::size_t k = 0; k < found.size(); ++k)
        ASSERT_NEAR(found[k], expected[k], 1e-5 * largest) << k << ", teams " << teams;
    }
  }

  Profile profile;
  Topology topology;
  Hierarchy hierarchy;
  std::vector<std::uint8_t> kinds;
  Sweep sweep{};
  std::vector<std::vector<float>> values{2};
  Array<float> state, direction, sums;
  CellModel<float, 6, AllTerms> model = cell_model<float, 6, AllTerms>(Model(odd_case()), 0.1, true);
};

TEST(Loop, PacksAndTeamsLeaveOutThePatchesOfOtherKinds) {
  for (const int depth : {0, 1, 2, 3}) {
    const Scattered s({3, 1, 1}, depth, mixed, strained);
    s.expect_the_plain_sums(task(
        "tangent", mixed, TangentTerm<float, 6, AllTerms>{{{{s.state}, {s.direction}}, {s.sums}}, s.model}));
  }
}

// A GPU takes the kinds of a large sweep in two launches, and those of a small one together.
TEST(Loop, EachPatchGetsTheTaskOfItsKindHoweverManyThereAre) {
  for (const auto& [bricks, depth] : {std::pair{7, 0}, {12, 0}, {7, 1}, {12, 1}, {1, 2}}) {
    const Scattered s({bricks, 9, 9}, depth, unstrained, strained);
    const Austenite<float>& law = s.model.elastic.law.austenite;
    s.expect_the_plain_sums(
        task("strained", strained,
             StrainedTangentTerm<float, 6>{{{{s.state}, {s.direction}}, {s.sums}}, law}),
        task("unstrained", unstrained, UnstrainedTangentTerm<float, 6>{{{{s.state}}, {s.sums}}, law}));
  }
}

TEST(Loop, ManySmallPatchesFillWholeWarpsWithinAGpusScratch) {
  for (const int depth : {0, 1, 2}) {
    const Scattered s({1, 1, 1}, depth, mixed, mixed);
    const Patches& patches = s.sweep.patches;
    const TeamPlan light = plan_teams<TangentTerm<float, 6, AllTerms>>(patches, 1 << 24);
    EXPECT_GE(light.members * patches.cells_in_each, 32);
    EXPECT_EQ(light.members * patches.cells_in_each % 32, 0);
    EXPECT_EQ((plan_teams<ResidualTerm<6, AllTerms>>(patches, 1).members), 1);
    const TeamPlan heavy =
        plan_teams<ResidualTerm<12, AllTerms>, TangentTerm<double, 12, AllTerms>>(patches, 1 << 24);
    EXPECT_GE(heavy.members, 1);
    EXPECT_LE(heavy.room_bytes, 49'152 - 8'216);
  }
}

/// Stands for the packs of NEON, AVX2 and AVX-512 on any processor.
template <class Scalar, int bytes>
struct alignas(bytes) Lanes {
  using value_type = Scalar;
  Scalar lane[bytes / sizeof(Scalar)];
};

template <class Real>
void expect_values_to_cross_lanes() {
  using Nine = Crossing<Real, 9>;
  constexpr int lanes = width<Real>;
  std::array<Lane<Real>, 9UL * lanes> nodes{};
  std::iota(nodes.begin(), nodes.end(), 0.0F);
  Real packs[Nine::room];
  for (int lane = 0; lane < lanes; ++lane) Nine(lane).load(packs, &nodes.at(9 * lane));
  Nine::transpose(packs);
  for (int k = 0; k < 9 * lanes; ++k) EXPECT_EQ(get_lane(packs[k % 9], k / 9), k);
  Nine::transpose(packs);
  for (int lane = 0; lane < lanes; ++lane) Nine(lane).add(packs, &nodes.at(9 * lane));
  for (int k = 0; k < 9 * lanes; ++k) EXPECT_EQ(nodes.at(k), 2 * k);
}

template <int... bytes>
void expect_values_to_cross_packs_of() {
  (expect_values_to_cross_lanes<Lanes<float, bytes>>(), ...);
  (expect_values_to_cross_lanes<Lanes<double, bytes>>(), ...);
}

TEST(Packs, ValuesCrossLanesAtEveryWidth) {
  if constexpr (on_device) {
    GTEST_SKIP() << "a GPU has no packs";
  } else {
    expect_values_to_cross_packs_of<16, 32, 64>();
  }
}

}  // namespace
}  // namespace bain
