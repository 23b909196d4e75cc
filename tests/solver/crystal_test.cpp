#include <fmt/core.h>

#include <numbers>

#include "crystal/phases.hpp"
#include "crystal/twins.hpp"
#include "physics/model.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

std::vector<Variant> variants_of(const Words& overrides) {
  return make_variants(odd_case(overrides).material);
}

Words custom(const std::string& transformation, const Words& more) {
  return Words{"material.transformation=" + transformation, "austenite.c11_GPa=160", "austenite.c12_GPa=120",
               "austenite.c44_GPa=80"} +
         more;
}

bool in_family(Vector3d normal, Vector3d expected, double tolerance = 1e-4) {
  normal = normal.cwiseAbs();
  std::ranges::sort(normal);
  std::ranges::sort(expected);
  return (normal - expected).cwiseAbs().maxCoeff() < tolerance;
}

TEST(Variants, EveryRotationOfTheCubePermutesThemWithTheirStiffness) {
  const Matrix3d quarter_turn = Eigen::AngleAxisd(std::numbers::pi / 2, Vector3d::UnitZ()).matrix();
  const Matrix3d third_turn =
      Eigen::AngleAxisd(2 * std::numbers::pi / 3, Vector3d::Ones().normalized()).matrix();
  for (const int count : {3, 4, 6, 12}) {
    const Phases phases = make_phases(
        odd_case(material_of(count) + Words{"crystal.bunge_deg=[0,0,0]", "martensite.c14_GPa=7"}));
    ASSERT_EQ(phases.variants(), count);
    for (const Matrix3d& turn : {quarter_turn, third_turn}) {
      for (const PhaseData& phase : phases.phase) {
        const auto is_image = [&](const PhaseData& other) {
          return other.stretch.isApprox(turn * phase.stretch * turn.transpose(), 1e-12) &&
                 other.stiffness.isApprox(rotated(phase.stiffness, turn), 1e-12);
        };
        EXPECT_EQ(std::ranges::count_if(phases.phase, is_image), 1) << count;
      }
    }
  }
}

// The figures are from Bhattacharya, Microstructure of Martensite (2003), chapter 4.
TEST(Variants, LatticeParametersGiveTheKnownStretches) {
  const Matrix3d niti = variants_of({"material.preset=NiTi"}).back().stretch.cwiseAbs();
  EXPECT_TRUE(niti.isApprox(
      Matrix3d{{0.9563, 0.0427, 0.0427}, {0.0427, 1.0243, 0.0580}, {0.0427, 0.0580, 1.0243}}, 1e-4));
  const Words cell{"austenite.a_angstrom=5.836", "martensite.a_angstrom=4.382", "martensite.b_angstrom=5.356",
                   "martensite.c_angstrom=4.222"};
  for (int i = 0; i < 6; ++i)
    EXPECT_TRUE(variants_of(cell)[i].stretch.isApprox(variants_of({})[i].stretch, 1e-4));
}

TEST(Variants, ATetragonalCellMayBeGivenEitherWayAndATrigonalOneByItsAngle) {
  for (const double a : {3.3, 3.3 * std::numbers::sqrt2, 3.3 / std::numbers::sqrt2}) {
    const Words cell{"austenite.a_angstrom=3", "martensite.a_angstrom=" + std::to_string(a),
                     "martensite.c_angstrom=2.4"};
    EXPECT_TRUE(variants_of(custom("tetragonal", cell))[2].stretch.isApprox(
        Matrix3d(Vector3d(1.1, 1.1, 0.8).asDiagonal()), 1e-6));
  }
  const Matrix3d u = variants_of(custom(
      "trigonal", {"austenite.a_angstrom=3", "martensite.a_angstrom=3", "martensite.alpha_deg=88"}))[0]
                         .stretch;
  EXPECT_NEAR(u.col(0).norm(), 1, 1e-14);
  EXPECT_NEAR(u.col(0).dot(u.col(1)), std::cos(88 * std::numbers::pi / 180), 1e-14);
}

TEST(Material, PairsPhasesAndTemperatureReachTheModel) {
  const Model model(odd_case({"material.variants=[2, 5]", "material.temperature_K=310",
                              "material.equilibrium_temperature_K=290", "material.entropy_MPa_K=0.5",
                              "material.phases=[{phases=[2], mobility_per_MPa_s=0.04}]",
                              "material.pairs=[{phases=[0, 2], gamma_J_m2=0.3, ell_nm=0.8}]"}));
  EXPECT_DOUBLE_EQ(model.threshold[0], 0.01 + 4 * 0.2 / std::numbers::pi);
  EXPECT_DOUBLE_EQ(model.threshold[1], 0.01 + 4 * 0.3 / (0.8 * std::numbers::pi));
  EXPECT_DOUBLE_EQ(model.gradient(1, 1), 8 * 0.3 * 0.8 / std::numbers::pi);
  EXPECT_DOUBLE_EQ(model.viscosity(1, 1), 1.0 / 10 + 1.0 / 40);
  EXPECT_EQ(model.phases.phase[2].stretch, make_phases(odd_case()).phase[5].stretch);
}

TEST(Twins, CuAlNiHasTheKnownOnes) {
  const Twinning found = find_twins(variants_of({}));
  ASSERT_EQ(found.twins.size(), 30);
  ASSERT_EQ(found.habit_planes.size(), 96);
  const std::array planes{Vector3d(1, 0, 0), Vector3d(0, 1, 1).normalized(),
                          Vector3d(0.2282, 0.6885, 0.6885)};
  for (const Twin& twin : found.twins) {
    EXPECT_TRUE(in_family(twin.connection.normal, planes.at(static_cast<int>(twin.type))));
    EXPECT_NEAR(twin.shear, twin.type == Twin::Type::compound ? 0.0747 : 0.2605, 5e-5);
  }
  for (const HabitPlane& plane : found.habit_planes) {
    const bool first = found.twins[plane.twin.value()].type == Twin::Type::first;
    EXPECT_NEAR(std::min(plane.fraction, 1 - plane.fraction), first ? 0.2902 : 0.3008, 5e-5);
  }
  // Each laminate fits the austenite on two planes, and these are one family for each type.
  for (const Vector3d& family : {Vector3d(0.6350, 0.7486, 0.1908), Vector3d(0.6345, 0.7276, 0.2607)}) {
    const auto member = [&](const HabitPlane& plane) { return in_family(plane.connection.normal, family); };
    EXPECT_EQ(std::ranges::count_if(found.habit_planes, member), 24);
  }
}

// Hane and Shield, Acta Mater. 47 (1999) 2603, count 192 habit planes. Knowles and Smith, Acta Metall. 29
// (1981) 101, give the shear of the usual twin, of type II.
TEST(Twins, NiTiHasTheKnownOnes) {
  const Twinning found = find_twins(variants_of({"material.preset=NiTi"}));
  EXPECT_EQ(found.twins.size(), 84);
  EXPECT_EQ(found.habit_planes.size(), 192);
  const auto usual = [](const Twin& twin) {
    return twin.type == Twin::Type::second && std::abs(twin.shear - 0.2804) < 1e-4;
  };
  EXPECT_EQ(std::ranges::count_if(found.twins, usual), 12);
}

TEST(Twins, EveryOneSolvesItsEquation) {
  Random random(11);
  std::size_t planes = 0;
  for (int trial = 0; trial < 200; ++trial) {
    const double a = random(0.9, 1.1);
    const double b = trial % 4 < 2 ? a : random(0.9, 1.1);
    const auto variants =
        variants_of(custom(std::array{"tetragonal", "trigonal", "orthorhombic", "monoclinic"}.at(trial % 4),
                           {fmt::format("martensite.stretches=[{:f},{:f},{:f}]", a, b, random(0.9, 1.1)),
                            "martensite.beta_deg=96"}));
    const Twinning found = find_twins(variants);
    ASSERT_GE(found.twins.size(), variants.size() * 2);
    const auto jump = [](const Connection& c) -> Matrix3d { return c.shear * c.normal.transpose(); };
    const auto same_but_for_rotation = [](const Matrix3d& f, const Matrix3d& g) {
      return (f.transpose() * f).isApprox(g.transpose() * g, 1e-5);
    };
    for (const Twin& twin : found.twins)
      ASSERT_TRUE(same_but_for_rotation(variants[twin.variant].stretch + jump(twin.connection),
                                        variants[twin.partner].stretch));
    for (const HabitPlane& plane : found.habit_planes) {
      const Matrix3d mean = variants[plane.variant].stretch +
                            plane.fraction * jump(found.twins[plane.twin.value_or(0)].connection);
      ASSERT_TRUE(same_but_for_rotation(Matrix3d::Identity() + jump(plane.connection), mean));
    }
    planes += found.habit_planes.size();
  }
  EXPECT_GT(planes, 1000);
}

TEST(Twins, AVariantWithAMiddleStretchOfOneFitsTheAusteniteAlone) {
  const Twinning found = find_twins(variants_of({"martensite.stretches=[1.06, 0.95, 1]"}));
  EXPECT_EQ(std::ranges::count_if(found.habit_planes, [](const HabitPlane& plane) { return !plane.twin; }),
            12);
}

}  // namespace
}  // namespace bain
