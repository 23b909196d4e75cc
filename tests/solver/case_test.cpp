#include "case/text.hpp"
#include "case/warnings.hpp"
#include "cli/stop.hpp"
#include "solver/footprint.hpp"
#include "solver/model.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

TEST(CaseFile, DefaultsAreThePapers) {
  const Case c = parse_case(
      "mesh = {size_nm = [350, 350, 200], cells = [20, 20, 12]}\n"
      "indenter = {radius_nm = 200, max_depth_nm = 28}",
      "case.toml");
  EXPECT_EQ(std::tuple(c.material.chemical_energy_MPa, c.material.gamma_am_J_m2, c.material.gamma_mm_J_m2),
            std::tuple(5, 0.2, 0.02));
  EXPECT_EQ(std::tuple(c.model.ell_nm, c.model.mobility_per_MPa_s, c.model.penalty_GPa, c.model.pade_order),
            std::tuple(1, 0.01, 1000, 2));
  EXPECT_EQ(std::tuple(c.indenter.speed_nm_s, c.indenter.penalty_GPa_nm), std::tuple(1, 100));
  EXPECT_EQ(c.crystal.z, (std::array{0.0, 1.0, 1.0}));
  EXPECT_TRUE(c.indenter.unload && c.time.adaptive && c.model.full_quadrature);
}

TEST(CaseFile, DirectionsMayHaveAnyLength) {
  const Eigen::Matrix3d expected = orientation(odd_case().crystal);
  EXPECT_TRUE(
      orientation(odd_case({"crystal.x=[2e-300, 1e-300, 0]", "crystal.z=[-1e300, 2e300, 3e300]"}).crystal)
          .isApprox(expected));
}

TEST(CaseFile, WarnsOfWhatMisleads) {
  const auto warns = [](const std::string& change, const std::string& words) {
    const auto found =
        warnings(odd_case({"mesh.size_nm=[64,64,32]", "mesh.cells=[4,4,2]", "mesh.refinements=3", change}));
    return words.empty() ? !found.empty()
                         : std::ranges::any_of(found, [&](const auto& w) { return w.find(words) != w.npos; });
  };
  EXPECT_FALSE(warns("model.ell_nm=1", ""));
  EXPECT_TRUE(warns("model.ell_nm=0.5", "too coarse"));
  EXPECT_TRUE(warns("indenter.radius_nm=200", "small against the contact"));
  EXPECT_TRUE(warns("time.step_s=1", "fewer than ten steps"));
  EXPECT_TRUE(warns("model.penalty_GPa=50", "model.penalty_GPa"));
}

TEST(CaseFile, DurationsReadAsInAJobScript) {
  for (const char* text : {"5400", "90m", "1.5h", "01:30:00", "90:00", "0-01:30:00"})
    EXPECT_EQ(parse_duration(text), 5400) << text;
  for (const char* text : {"", "-5", "soon", "1,5h", "nan"})
    EXPECT_THROW(parse_duration(text), InputError) << text;
}

std::string mutated(std::string text, Random& random) {
  const std::vector<std::string> pieces{"\"",
                                        "'",
                                        "[",
                                        "]",
                                        "[[",
                                        "{",
                                        "}",
                                        "=",
                                        ",",
                                        ".",
                                        "-",
                                        "#",
                                        "\n",
                                        "\\",
                                        "nan",
                                        "inf",
                                        "1e999",
                                        "0",
                                        "99999999999999999999",
                                        "true",
                                        "1979-05-27",
                                        "07:32",
                                        "\xFF",
                                        "é",
                                        "\t",
                                        "_",
                                        "0x"};
  for (std::size_t edits = 1 + random.below(3); edits > 0; --edits) {
    const std::size_t at = random.below(text.size());
    const std::size_t kind = random.below(4);
    if (kind == 0) text.erase(at, 1 + random.below(8));
    if (kind == 1) text.insert(at, pieces[random.below(pieces.size())]);
    if (kind == 2) text[at] = static_cast<char>(random.below(256));
    if (kind == 3) text.insert(at, text.substr(random.below(text.size()), random.below(30)));
  }
  return text;
}

TEST(CaseFile, AMutatedCaseIsRefusedOrResolvesToItself) {
  const std::string clean = odd_case().resolved();
  Random random(2021);
  int accepted = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    std::optional<Case> c;
    try {
      c = parse_case(decode_text(mutated(clean, random), "case.toml"), "case.toml");
      refuse_too_large(*c, 1, 1e10);
    } catch (const InputError& error) {
      ASSERT_TRUE(std::string_view(error.what()).starts_with("case.toml")) << error.what();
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
