#include "base/error.hpp"
#include "case/text.hpp"
#include "check/warnings.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

/// What `bain check` says of a case that is clean without these changes.
std::string verdict_on(const Words& changes, const std::string& text = odd_case_text) {
  try {
    const Words clean{"mesh.size_nm=[64,64,32]", "mesh.cells=[4,4,2]", "mesh.refinements=3"};
    const Case c = parse_case(text, "case.toml", clean + changes);
    Doubts doubts(c);
    std::string all;
    for (const std::string& warning : warnings(c, survey(c, doubts), doubts))
      all += "warned: " + warning + "\n";
    return all;
  } catch (const InputError& error) {
    return std::string("refused: ") + error.what();
  }
}

void expect_verdict(const Words& changes, const Words& words) {
  const std::string verdict = verdict_on(changes);
  for (const std::string& word : words)
    EXPECT_NE(verdict.find(word), verdict.npos) << word << " in " << verdict;
}

TEST(Doubts, TheShippedAlloysRaiseNone) {
  for (const char* name : {"CuAlNi", "CuAlNi-cba", "NiTi", "Ni2MnGa"})
    EXPECT_EQ(verdict_on({std::string("material.preset=") + name}), "");
}

TEST(Doubts, ANumberInTheWrongUnitIsNamedWithItsLikelyUnit) {
  const std::string niti = "material.preset=NiTi";
  expect_verdict({niti, "austenite.a_angstrom=0.3015"},
                 {"refused", "a_angstrom", "2 to 50 Å", "in nm, write 3.015"});
  expect_verdict({niti, "martensite.c_angstrom=462.2"}, {"refused", "c_angstrom", "in pm, write 4.622"});
  expect_verdict({niti, "martensite.beta_deg=1.689"}, {"refused", "in radians"});
  expect_verdict({"austenite.c11_GPa=142e9"}, {"refused", "in Pa, write 142"});
  expect_verdict({"austenite.c11_GPa=1.42", "austenite.c12_GPa=1.26"}, {"refused", "in Mbar, write 142"});
  expect_verdict({"material.gamma_mm_J_m2=20"}, {"refused", "in mJ/m², write 0.02"});
  expect_verdict({"material.pairs=[{phases=[1,2], gamma_J_m2=20}]"},
                 {"refused", "material.pairs.gamma_J_m2"});
  expect_verdict({"material.chemical_energy_MPa=0.005"}, {"warned", "in GPa, write 5"});
  expect_verdict(
      {"material.temperature_K=25", "material.equilibrium_temperature_K=280", "material.entropy_MPa_K=0.3"},
      {"warned", "in °C, write 298.15"});
  expect_verdict({"model.mobility_per_MPa_s=1e-8"}, {"warned", "/(Pa·s), write 0.01"});
  expect_verdict({"model.ell_nm=1e-9"}, {"refused", "in m, write 1"});
  expect_verdict({"indenter.radius_nm=0.2"}, {"warned", "in µm, write 200"});
  expect_verdict({"mesh.size_nm=[0.35,0.35,0.2]"}, {"refused", "in µm, write 350"});
  expect_verdict({"crystal.bunge_deg=[0.5236,0.6981,0.8727]"}, {"warned", "in radians, write 30,"});
  expect_verdict({"indenter.radius_um=5"}, {"refused", "radius_nm = 5000"});
  expect_verdict({"mesh.size_mm=[1,2,3]"}, {"refused", "size_nm = [1000000, 2000000, 3000000]"});
}

TEST(Doubts, ACellAllInNanometresKeepsItsStretches) {
  const Words in_nm{"material.preset=Ni2MnGa", "austenite.a_angstrom=0.5825", "martensite.a_angstrom=0.592",
                    "martensite.c_angstrom=0.5566"};
  expect_verdict(in_nm, {"warned", "in nm"});
  EXPECT_NEAR(odd_case(in_nm).material.distortion.stretches[2], 5.566 / 5.825, 1e-12);
}

TEST(Doubts, InsistingOnAKeyEndsItsDoubtsAlone) {
  const Words odd{"material.gamma_am_J_m2=9", "model.mobility_per_MPa_s=1e-5"};
  expect_verdict(odd, {"refused", "add \"material.gamma_am_J_m2\" to check.insist"});
  expect_verdict(odd + Words{"check.insist=material.gamma_am_J_m2"}, {"warned", "mobility"});
  EXPECT_EQ(verdict_on(odd + Words{R"(check.insist=["material.gamma_am_J_m2", "model.mobility_per_MPa_s"])"}),
            "");
  expect_verdict({"check.insist=model.el_nm"}, {"refused", "did you mean \"model.ell_nm\""});
}

TEST(Doubts, AResolvedCaseIsWarnedOfAndNotRefused) {
  std::string stored = odd_case().resolved();
  stored.replace(stored.find("gamma_am_J_m2 = 0.2"), 19, "gamma_am_J_m2 = 9.0");
  EXPECT_TRUE(verdict_on({}, stored).starts_with("warned"));
  EXPECT_TRUE(verdict_on({"material.gamma_am_J_m2=9"}, stored).starts_with("refused"));
}

TEST(Doubts, AnInitialStateMustLieInTheMeshAndBeResolved) {
  const Words nucleus{"initial.state=nucleus", "initial.radius_nm=4"};
  EXPECT_EQ(verdict_on(nucleus), "");
  EXPECT_EQ(verdict_on(nucleus + Words{"initial.centre_nm=[9,9,-1]"}), "");
  expect_verdict(nucleus + Words{"initial.centre_nm=[9,9,-20]"}, {"refused", "outside"});
  expect_verdict(nucleus + Words{"initial.centre_nm=[-3,-3,9]"}, {"refused", "outside"});
  expect_verdict(nucleus + Words{"initial.centre_nm=[9,9,-3.9]"}, {"refused", "cannot resolve"});
  expect_verdict(nucleus + Words{"initial.radius_nm=0.6"}, {"refused", "cannot resolve"});
  expect_verdict(nucleus + Words{"initial.radius_nm=99"}, {"warned", "cover all"});
  EXPECT_EQ(verdict_on({"initial.state=interface"}), "");
  expect_verdict({"initial.state=interface", "initial.centre_nm=[0,0,33]"}, {"refused", "outside"});
  const Words laminate{"initial.state=laminate", "initial.period_nm=12"};
  EXPECT_EQ(verdict_on(laminate), "");
  expect_verdict(laminate + Words{"initial.period_nm=3"}, {"refused", "cannot resolve"});
  expect_verdict(laminate + Words{"initial.fraction=0.25"}, {"warned", "barely"});
  expect_verdict(laminate + Words{"initial.period_nm=100"}, {"refused", "one layer"});
}

TEST(Doubts, AStepBeyondConvexityIsWarnedOf) {
  // πℓ/(4γm) = π/8 s.
  const Words slow{"indenter.speed_nm_s=0.01", "time.adaptive=false"};
  EXPECT_EQ(verdict_on(slow + Words{"time.step_s=0.39"}), "");
  expect_verdict(slow + Words{"time.step_s=0.5"}, {"warned", "time.step_s", "0.393 s"});
  EXPECT_EQ(verdict_on({"indenter.speed_nm_s=0.01"}), "");  // Steps chosen by their error are checked.
  expect_verdict({"indenter.speed_nm_s=0.01", "time.scheme=euler"},
                 {"warned", "time.max_step_s", "convexity"});
}

TEST(Typed, SignsAsPastedReadAsPlainOnes) {
  for (const char* z : {"[0,−1,1]", "[0, –1, 1]", "[0 -1 1]", "[ 0\u20091\u0304\u20091 ]", "[0，-1，1]"}) {
    EXPECT_EQ(odd_case({"crystal.x=[1,0,0]", std::string("crystal.z=") + z}).crystal.z,
              Eigen::Vector3d(0, -1, 1).normalized())
        << z;
  }
  EXPECT_EQ(as_plain_toml("a = False\nb = “x – y”\nc = ‘TRUE’ # “−”\nd = 1e−3\ne = \"x”"),
            "a = false\nb = \"x – y\"\nc = 'TRUE' # “−”\nd = 1e-3\ne = \"x\"");
}

TEST(Typed, WhatIsValidOrAmbiguousIsLeftAlone) {
  for (const char* text :
       {R"(a = "it’s “so” \" − True")", "a = '''\n− ' False'''", "a = [0,5 1 2]", "a = [1 000, 2]"})
    EXPECT_EQ(as_plain_toml(text), text);
}

TEST(Typed, RoundedDirectionsAreSquaredUpAndWrongOnesExplained) {
  const Words rounded{"crystal.x=[0.123,-0.816,0.565]", "crystal.z=[0.354,0.568,0.743]"};
  expect_verdict(rounded, {"warned", "90.01°"});
  const Case c = odd_case(rounded);
  EXPECT_NEAR(c.crystal.x.dot(c.crystal.z), 0, 1e-15);
  EXPECT_TRUE(c.crystal.z.isApprox(Eigen::Vector3d(0.354, 0.568, 0.743).normalized()));
  expect_verdict({"crystal.y=[0,1,0]"}, {"refused", "follows from z and x"});
  expect_verdict({"crystal.z=[1,1,-2,0]"}, {"refused", "three indices"});
  expect_verdict({"crystal.z=[011]"}, {"refused", "three indices"});
}

TEST(Presets, CbaIsCuAlNiWithTheFirstAndThirdAxesExchanged) {
  const std::array order{2, 1, 0, 5, 4, 3};
  const Voigt plain = odd_case().material.martensite_stiffness.value_or(Voigt::Zero());
  EXPECT_EQ(odd_case({"material.preset=CuAlNi-cba"}).material.martensite_stiffness,
            Voigt(plain(order, order)));
}

}  // namespace
}  // namespace bain
