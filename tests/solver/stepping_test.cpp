#include "solver/line_search.hpp"
#include "stepping/simulation.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

/// The ends of all steps, if each takes `its` Newton iterations.
std::vector<double> step_ends(const Case& c, int its) {
  const StepControl control(c);
  std::vector<double> ends;
  for (double time = 0, size = control.first_size(); time < c.programme().end(); time = ends.back()) {
    ends.push_back(control.end_of_step(time, size));
    size = control.after_success(size, ends.back() - time, its);
  }
  return ends;
}

TEST(Steps, FixedStepsLandOnTheTurningPointAndRecover) {
  const std::vector<double> ends =
      step_ends(odd_case({"time.adaptive=false", "time.step_s=0.75", "indenter.rest_s=0.5"}), 50);
  EXPECT_EQ(ends, (std::vector{0.75, 1.5, 2.0, 2.75, 3.5, 4.0, 4.5}));
}

TEST(Steps, ASchemeGivesTheRateOfAPolynomialOfItsOrderExactly) {
  const std::array lengths{0.3, 0.25, 0.4};
  for (int order = 1; order <= 3; ++order) {
    const Scheme scheme = backward_differences(order, lengths);
    double time = 2;
    double change = std::pow(time, order);
    for (int k = 0; k < 3; ++k) change -= scheme.weights.at(k) * std::pow(time -= lengths.at(k), order);
    EXPECT_NEAR(change / scheme.duration, order * std::pow(2, order - 1), 1e-12) << order;
  }
}

TEST(Steps, TheOrderIsLowerAtTheStartAndWhereTheThirdWouldBeUnstable) {
  EXPECT_EQ(backward_differences(3, {1, 0, 0}).weights, (std::array{1.0, 0.0, 0.0}));
  EXPECT_EQ(backward_differences(3, {1, 1, 0}).weights, backward_differences(2, {1, 1, 1}).weights);
  EXPECT_EQ(backward_differences(3, {4, 2, 1}).weights, backward_differences(2, {4, 2, 1}).weights);
}

TEST(Steps, RoundOffLeavesNoSliver) {
  EXPECT_EQ(step_ends(odd_case({"time.adaptive=false", "time.step_s=0.1"}), 3).size(), 40);
}

TEST(Steps, ARestartAHairBeforeAKnotGoesPastIt) {
  EXPECT_NEAR(StepControl(odd_case({"time.step_s=0.1"})).end_of_step(std::nextafter(2.0, 0), 0.1), 2.1,
              1e-12);
}

TEST(Steps, AdaptiveStepsGrowToTheCapLandAndRecover) {
  const std::vector<double> ends = step_ends(odd_case({"time.step_s=0.01", "time.max_step_s=0.3"}), 3);
  const auto turn = std::ranges::find(ends, 2.0);
  ASSERT_NE(turn, ends.end());
  EXPECT_DOUBLE_EQ(ends.front(), 0.01);
  EXPECT_NEAR(*(turn + 1), 2.3, 1e-12);
  EXPECT_EQ(ends.back(), 4.0);
  for (std::size_t k = 1; k < ends.size(); ++k) EXPECT_LE(ends[k] - ends[k - 1], 0.3 + 1e-12);
}

TEST(Steps, TheRuleIsThePapers) {
  const StepControl control(odd_case({"time.step_s=0.1", "time.max_step_s=1"}));
  EXPECT_GT(control.after_success(0.1, 0.1, 6), 0.1);
  EXPECT_EQ(control.after_success(0.1, 0.1, 7), 0.1);
  EXPECT_LT(control.after_success(0.1, 0.1, 8), 0.1);
  EXPECT_EQ(control.after_failure(0.1), 0.05);
  EXPECT_FALSE(control.after_failure(1e-5));
  EXPECT_FALSE(StepControl(odd_case({"time.adaptive=false"})).after_failure(0.1));
}

TEST(Steps, AnErrorCountsAgainstTheMartensiteThatARampIsHeadingFor) {
  const StepControl control(odd_case({"model.ell_nm=1", "mesh.size_nm=[50,50,30]", "indenter.radius_nm=50"}));
  EXPECT_NEAR(control.martensite_at_stake(0, 0, 1, 0.5), 4.18879, 1e-5);  // A ball of radius ℓ.
  EXPECT_DOUBLE_EQ(control.martensite_at_stake(50, 10, 0.5, 0.5), 70);    // A second of the ramp is left,
  EXPECT_DOUBLE_EQ(control.martensite_at_stake(50, -10, 3, 0.5), 80);     // and 1.5 of the way back are past.
  EXPECT_NEAR(control.martensite_at_stake(50, 10, 1, 0.001), 1000, 1e-9);  // The contact's radius is 10 nm.
  EXPECT_DOUBLE_EQ(control.martensite_at_stake(5000, 10, 1, 0.5), 5000);
}

TEST(Steps, OnlyAdaptiveStepsLandOnListedFrames) {
  EXPECT_EQ(std::ranges::count(step_ends(odd_case({"output.fields_at_s=[0.777, 2]"}), 3), 0.777), 1);
  EXPECT_EQ(step_ends(odd_case({"output.fields_at_s=[0.777]", "time.adaptive=false"}), 3),
            step_ends(odd_case({"time.adaptive=false"}), 3));
  EXPECT_EQ(step_ends(odd_case({"output.fields_every_s=0.777"}), 3),
            step_ends(odd_case({"output.fields=false"}), 3));
}

/// Along a parabola with its bottom at `best`, which is invalid beyond `edge`. Bending does not help.
Line parabola(double best, double stiffness = 1, double edge = 1e9) {
  const auto straight = [=](double length) {
    const double slope = length > edge ? std::nan("") : stiffness * (length - best);
    return Probe{std::abs(slope), slope};
  };
  return {straight(0), straight, [](double) { return false; }};
}

/// After a full step that has left a residual of 0.5.
LineSearch under_way() {
  LineSearch search;
  search.search(parabola(0.5));
  return search;
}

TEST(LineSearch, TakesTheFirstStepInFullEvenIfTheResidualRises) {
  EXPECT_EQ(LineSearch().search(parabola(0.1)), 1);
}

TEST(LineSearch, AnInvalidPointOnlyShortensThatStep) {
  LineSearch search;
  EXPECT_EQ(search.search(parabola(1, 1, 0.3)), 0.25);
  EXPECT_EQ(search.search(parabola(0.4)), 1);
  EXPECT_FALSE(search.search(parabola(1, 1, 0)));
}

// A parabola is below its start up to twice as far as its bottom.
TEST(LineSearch, SearchesOnceFullStepsDivergeAndPrefersTheBentLine) {
  Line line = parabola(1e-3, 1e3);
  EXPECT_EQ(under_way().search(line), 1.0 / 512);
  line.bent = [](double length) { return length < 0.6; };
  EXPECT_EQ(under_way().search(line), 0.5);
}

TEST(LineSearch, GoesBackOnceIfFullStepsHaveStrayed) {
  Line line = parabola(1e-3, 1e3);
  line.retreat = [] { return true; };
  LineSearch search = under_way();
  EXPECT_EQ(search.search(line), 0);
  EXPECT_GT(search.damping(), 1);
  EXPECT_EQ(search.search(line), 1.0 / 512);
}

TEST(LineSearch, SearchesOnceFullStepsCycle) {
  LineSearch search;
  EXPECT_EQ(search.search(parabola(0.4)), 1);
  EXPECT_EQ(search.search(parabola(0.4)), 0.5);
}

TEST(LineSearch, AnUphillStepIsReversedAndDampsTheTangentForAWhile) {
  LineSearch search;
  EXPECT_EQ(search.search(parabola(-0.4)), -0.5);
  EXPECT_GT(search.damping(), 1);
  search.search(parabola(1));
  EXPECT_EQ(search.damping(), 1);
}

TEST(ParallelSteps, AStopLeavesTheLastStepAsItWas) {
  Profile profile;
  int calls_left = 1000;
  Simulation simulation(MPI_COMM_WORLD, odd_case({"mesh.refinements=1", "time.step_s=0.5"}), profile,
                        {[&] { return --calls_left < 0; }});
  ASSERT_TRUE(simulation.advance());
  const double before = norm(simulation.state().last());
  calls_left = 1;
  EXPECT_FALSE(simulation.advance());
  EXPECT_EQ(simulation.progress().step, 1);
  EXPECT_EQ(norm(simulation.state().last()), before);
}

TEST(ParallelErrors, PetscsErrorBlamesNoOptionIfNoneWasGiven) {
  try {
    check(PETSC_ERR_ARG_OUTOFRANGE);
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_EQ(std::string(error.what()).find("option"), std::string::npos);
    EXPECT_EQ(error.status(), Status::failed);
  }
}

TEST(ParallelErrors, AnErrorOnTheLastRankReachesAll) {
  try {
    together(MPI_COMM_WORLD, [] {
      if (rank_of(MPI_COMM_WORLD) + 1 == size_of(MPI_COMM_WORLD)) throw InputError("alone");
    });
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_STREQ(error.what(), "alone");
    EXPECT_EQ(error.status(), Status::bad_input);
  }
}

}  // namespace
}  // namespace bain
