#include <regex>
#include <set>

#include "case/keys.hpp"
#include "case/text.hpp"
#include "check/footprint.hpp"
#include "check/warnings.hpp"
#include "cli/stop.hpp"
#include "physics/model.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

// The keys in the rows of lists are tried against the schema, in test_manual.py.
TEST(Keys, TheTableHasThoseThatAreRead) {
  std::set<std::string> read;
  for (const Setting& setting : odd_case().settings)
    read.insert(std::regex_replace(setting.name(), std::regex("c[1-6][1-6]_"), "c##_"));
  std::set<std::string> listed;
  for (const Key& key : keys()) {
    if (!read.contains(key.name.substr(0, key.name.rfind('.'))) || key.name.find('.') == std::string::npos)
      listed.insert(key.name);
    EXPECT_FALSE(key.meaning.empty()) << key.name;
  }
  EXPECT_EQ(listed, read);
}

TEST(CaseFile, DefaultsAreThePapers) {
  const Case c = parse_case(
      "mesh = {size_nm = [350, 350, 200], cells = [20, 20, 12]}\n"
      "indenter = {radius_nm = 200, max_depth_nm = 28}",
      "case.toml");
  EXPECT_EQ(
      std::tuple(c.material.chemical_energy_MPa[6], c.material.gamma_J_m2(0, 6), c.material.gamma_J_m2(1, 6)),
      std::tuple(5, 0.2, 0.02));
  EXPECT_EQ(std::tuple(c.model.ell_nm, c.model.mobility_per_MPa_s, c.model.penalty_GPa, c.model.pade_order),
            std::tuple(1, 0.01, 1000, 2));
  EXPECT_EQ(std::tuple(c.indenter.rate, c.indenter.penalty_GPa_nm), std::tuple(1, 100));
  EXPECT_TRUE(c.crystal.z.isApprox(Eigen::Vector3d(0, 1, 1).normalized()));
  EXPECT_TRUE(c.programme().last_value() == 0 && c.time.adaptive && c.model.full_quadrature);
}

TEST(CaseFile, DirectionsMayHaveAnyLength) {
  const Eigen::Matrix3d expected = orientation(odd_case().crystal);
  EXPECT_TRUE(
      orientation(odd_case({"crystal.x=[2e-300, 1e-300, 0]", "crystal.z=[-1e300, 2e300, 3e300]"}).crystal)
          .isApprox(expected));
}

TEST(CaseFile, BungeAnglesGiveTheTextbookComponents) {
  const auto expect_axes = [](const std::string& angles, const Point& x, const Point& z) {
    const Case c = odd_case({"crystal.bunge_deg=" + angles});
    EXPECT_TRUE(c.crystal.x.isApprox(x.normalized(), 1e-4) && c.crystal.z.isApprox(z.normalized(), 1e-4))
        << angles;
  };
  expect_axes("[0, 45, 0]", {1, 0, 0}, {0, 1, 1});          // Goss.
  expect_axes("[35.264, 45, 0]", {2, -1, 1}, {0, 1, 1});    // Brass.
  expect_axes("[90, 35.264, 45]", {-1, -1, 1}, {1, 1, 2});  // Copper.
}

TEST(CaseFile, AProgrammeHasRampsHoldsAndCycles) {
  const Case c =
      odd_case({"indenter.programme=[{to_nm=2, speed_nm_s=4}, {hold_s=1}, {to_nm=3, cycles=2}, {to_nm=-1, "
                "duration_s=6}]"});
  for (const auto& [time, depth] :
       {std::pair{0.25, 1.0}, {1.0, 2.0}, {2.5, 3.0}, {3.5, 2.0}, {4.5, 3.0}, {8.5, 0.5}})
    EXPECT_DOUBLE_EQ(c.programme().at(time), depth) << time;
  EXPECT_EQ(c.programme().end(), 11.5);
  EXPECT_DOUBLE_EQ(c.time.step_s, 3.0 / 280 / 4);
}

TEST(CaseFile, TheUsualStepIsAShareOfTheDepthWithinBounds) {
  for (const auto& [depth, step] : {std::pair{"0.1", 0.004}, {"2.8", 0.01}, {"5.6", 0.02}})
    EXPECT_DOUBLE_EQ(odd_case({std::string("indenter.max_depth_nm=") + depth}).time.step_s, step);
}

TEST(CaseFile, WarnsOfWhatMisleads) {
  const auto warns = [](const std::string& change, const std::string& words) {
    const Case c = odd_case({"mesh.size_nm=[64,64,32]", "mesh.cells=[4,4,2]", "mesh.refinements=3", change});
    Doubts doubts(c);
    const auto found = warnings(c, survey(c, doubts), doubts);
    return words.empty() ? !found.empty()
                         : std::ranges::any_of(found, [&](const auto& w) { return w.find(words) != w.npos; });
  };
  EXPECT_FALSE(warns("model.ell_nm=1", ""));
  EXPECT_TRUE(warns("model.ell_nm=0.5", "too coarse"));
  EXPECT_TRUE(warns("indenter.radius_nm=200", "small against the contact"));
  EXPECT_TRUE(warns("time.step_s=1", "fewer than ten steps"));
  EXPECT_TRUE(warns("model.penalty_GPa=50", "model.penalty_GPa"));
  EXPECT_TRUE(warns("indenter.half_angle_deg=60", "no effect"));
}

TEST(CaseFile, DurationsReadAsInAJobScript) {
  for (const char* text : {"5400", "90m", "1.5h", "01:30:00", "90:00", "0-01:30:00"})
    EXPECT_EQ(parse_duration(text), 5400) << text;
  for (const char* text : {"", "-5", "soon", "1,5h", "nan"})
    EXPECT_THROW(parse_duration(text), InputError) << text;
}

TEST(CaseFile, AMutatedCaseIsRefusedOrResolvesToItself) {
  const std::array clean{
      odd_case().resolved(),
      odd_case({"material.preset=NiTi", "material.pairs=[{phases=[1,2], ell_nm=1.5}]",
                "indenter.shape=berkovich", "indenter.programme=[{to_nm=2, cycles=2}, {hold_s=1}]",
                "initial.state=laminate", "initial.period_nm=9"})
          .resolved()};
  Random random(2021);
  int accepted = 0;
  for (int trial = 0; trial < 8000; ++trial) {
    std::optional<Case> c;
    try {
      c = parse_case(decode_text(mutated(clean.at(trial % 2), random), "case.toml"), "case.toml");
      Doubts doubts(*c);
      refuse_too_large(*c, survey(*c, doubts).counts, 1, {.host = 1e10});
    } catch (const InputError& error) {
      const std::string_view message = error.what();
      ASSERT_TRUE(message.starts_with("case.toml") || message.starts_with("preset")) << error.what();
      continue;
    }
    ++accepted;
    ASSERT_EQ(parse_case(c->resolved(), "again.toml").resolved(), c->resolved());
    ASSERT_TRUE(Model(*c).phases.phase[1].stiffness.allFinite());
  }
  EXPECT_GT(accepted, 50);
}

}  // namespace
}  // namespace bain
