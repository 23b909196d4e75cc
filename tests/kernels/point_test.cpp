#include <Eigen/Dense>

#include "kernels/laws/hencky.hpp"
#include "kernels/laws/st_venant_kirchhoff.hpp"
#include "kernels/terms/list.hpp"
#include "physics/model.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

Matrix<double> from_eigen(const Eigen::Matrix3d& a) {
  Matrix<double> m{};
  for (int k = 0; k < 9; ++k) m[k] = a(k / 3, k % 3);
  return m;
}

Eigen::Matrix3d strain_of(const StrainMeasure<double>& measure, const Eigen::Matrix3d& c) {
  const Strain<double> strain(measure,
                              scaled(0.5, plus_transpose(from_eigen(c - Eigen::Matrix3d::Identity()))));
  return Eigen::Matrix3d(full(strain.value()).entry);
}

Eigen::Matrix3d hencky_strain(int order, const Eigen::Matrix3d& c) { return strain_of(hencky(order), c); }

Eigen::Matrix3d some_rotation() {
  return Eigen::AngleAxisd(1.1, Eigen::Vector3d(1, -2, 3).normalized()).matrix();
}

Eigen::Matrix3d with_eigenvalues(const Eigen::Vector3d& values) {
  return some_rotation() * values.asDiagonal() * some_rotation().transpose();
}

TEST(Hencky, EqualsThePapersRationalForms) {
  const Eigen::Matrix3d one = Eigen::Matrix3d::Identity();
  const Eigen::Matrix3d c = with_eigenvalues({0.6, 1.1, 1.5});
  const Eigen::Matrix3d c2 = c * c;
  const Eigen::Matrix3d c3 = c2 * c;
  EXPECT_TRUE(hencky_strain(1, c).isApprox((c - one) * (c + one).inverse(), 1e-14));
  EXPECT_TRUE(hencky_strain(2, c).isApprox(1.5 * (c2 - one) * (c2 + 4 * c + one).inverse(), 1e-14));
  EXPECT_TRUE(hencky_strain(3, c).isApprox(
      (11 * c3 + 27 * c2 - 27 * c - 11 * one) * (c3 + 9 * c2 + 9 * c + one).inverse() / 6, 1e-14));
}

TEST(Hencky, ConvergesToTheLogarithmAtItsOrder) {
  for (int order = 1; order <= 3; ++order) {
    const auto error = [&](double size) {
      const Eigen::Vector3d strain = size * Eigen::Vector3d(1, -0.7, 0.3);
      return (hencky_strain(order, with_eigenvalues((2 * strain).array().exp())) - with_eigenvalues(strain))
          .norm();
    };
    EXPECT_NEAR(std::log2(error(0.1) / error(0.05)), 2 * order + 1, 0.02);
  }
}

TEST(Hencky, KeepsTheDigitsOfATinyStrain) {
  const StrainMeasure<double> measure = hencky(2);
  EXPECT_NEAR(Strain<double>(measure, {{2e-14}}).value()[0], 1e-14, 1e-27);
}

TEST(StVenantKirchhoff, ItsStrainIsGreens) {
  const Eigen::Matrix3d c = with_eigenvalues({0.6, 1.1, 1.5});
  EXPECT_TRUE(strain_of(st_venant_kirchhoff(), c).isApprox((c - Eigen::Matrix3d::Identity()) / 2, 1e-15));
}

TEST(Elasticity, ARotatedPurePhaseIsFreeOfStress) {
  for (const int variants : {3, 4, 6, 12}) {
    const Model model(odd_case(material_of(variants)));
    const auto law = cell_model<double, 12, AllTerms>(model, 1, true).elastic.law;
    for (int phase = 0; phase <= variants; ++phase) {
      Vector<double, 12> eta{};
      if (phase > 0) eta[phase - 1] = 1;
      const Eigen::Matrix3d deformation = some_rotation() * model.phases.phase[phase].stretch;
      const ElasticPoint<double, 12> point(law, from_eigen(deformation - Eigen::Matrix3d::Identity()), eta,
                                           1);
      EXPECT_LT(std::abs(point.energy()), 1e-26);
      for (const double stress : point.response().piola.entry) EXPECT_NEAR(stress, 0, 1e-12);
    }
  }
}

TEST(LogarithmicMixing, IsTheExponentialToNineDigitsForAnyStretches) {
  for (const double size : {0.01, 0.1, 0.8}) {
    const Eigen::Vector3d logarithms = size * Eigen::Vector3d(-1, 0.7, 0.2);
    LogarithmicMixing<double> rule(terms_of_exponential(size));
    const auto stretch = rule.stretch(scaled(0.5, plus_transpose(from_eigen(with_eigenvalues(logarithms)))));
    EXPECT_LT((Eigen::Matrix3d(full(stretch).entry) - with_eigenvalues(logarithms.array().expm1())).norm(),
              1e-9);
  }
}

TEST(LogarithmicMixing, KeepsTheVolumeBetweenVariantsAndTheStretchOfEach) {
  const Model model(odd_case({"model.mixing=logarithmic"}));
  const auto law = cell_model<double, 6, AllTerms>(model, 1, true).elastic.law;
  const Eigen::Matrix3d& first = model.phases.phase[1].stretch;
  EXPECT_NEAR((ElasticPoint<double, 6>(law, {}, {{0.3, 0, 0.5, 0, 0, 0.2}}, 1).volume()), first.determinant(),
              1e-9);
  const Matrix<double> gradient = from_eigen(some_rotation() * first - Eigen::Matrix3d::Identity());
  EXPECT_LT((ElasticPoint<double, 6>(law, gradient, {{1}}, 1).energy()), 1e-16);
}

TEST(MixtureBarrier, CostsATwinNothingAndABlendItsTriples) {
  const MixtureBarrier<double, 6> barrier{2};
  EXPECT_EQ(barrier.energy(Vector<double, 6>{{0, 0.3, 0, 0, 0.6, 0}}), 0);
  EXPECT_NEAR(barrier.energy(Vector<double, 6>{{0.1, 0.1, 0.1, 0.1, 0.1, 0.1}}), 2 * 20e-3, 1e-15);
}

TEST(Elasticity, AusteniteShortCutsEqualTheWholeLawWhereTheyApply) {
  const auto law = cell_model<double, 6, AllTerms>(Model(odd_case()), 1, true).elastic.law;
  Random random(1);
  const auto gradient = random.tensor<Matrix<double>>(0.1);
  const auto change = random.tensor<Matrix<double>>(1);
  const auto whole = [&](const Matrix<double>& at) {
    return ElasticPoint<double, 6>(law, at, {}, 2).change(change, {}).piola;
  };
  for (int k = 0; k < 9; ++k) {
    EXPECT_NEAR(AustenitePoint<double>(law.austenite, gradient, 2).change(change)[k], whole(gradient)[k],
                1e-11);
    EXPECT_NEAR(UnstrainedPoint<double>(law.austenite, 2).change(change)[k], whole({})[k], 1e-11);
  }
}

TEST(Crystal, VariantsAreNumberedAsInThePaper) {
  const Phases phases = make_phases(odd_case({"crystal.x=[1,0,0]", "crystal.z=[0,0,1]"}));
  const double mean = (1.0619 + 1.0230) / 2;
  const double b = 0.9178;
  for (int i = 0; i < 6; ++i) {
    const double s = (i % 2 == 0 ? 1 : -1) * (1.0619 - 1.0230) / 2;
    const std::array<std::array<double, 9>, 3> expected{{{mean, 0, s, 0, b, 0, s, 0, mean},
                                                         {mean, s, 0, s, mean, 0, 0, 0, b},
                                                         {b, 0, 0, 0, mean, s, 0, s, mean}}};
    EXPECT_TRUE(phases.phase[1 + i].stretch.isApprox(Eigen::Matrix3d(expected.at(i / 2).data()), 1e-15)) << i;
  }
}

TEST(Crystal, CubicStiffnessAlong011FollowsFromItsConstants) {
  const Phases phases = make_phases(odd_case({"crystal.x=[1,0,0]", "crystal.z=[0,1,1]"}));
  EXPECT_NEAR(phases.phase[0].stiffness(2, 2), (142 + 126) / 2.0 + 96, 1e-12);
  EXPECT_NEAR(phases.phase[0].stiffness(3, 3), (142 - 126) / 2.0, 1e-12);
}

TEST(PhaseField, IndicesFollowThePaper) {
  const std::array eta{0.5, 0.6, -0.02};  // So austenite has -0.08.
  EXPECT_NEAR(violation(all_phases<3>(eta.data())), 0.1, 1e-15);
  EXPECT_DOUBLE_EQ(diffuseness(Vector<double, 3>{{0.5, 0.5, 0}}), 0.875);
  EXPECT_EQ(diffuseness(Vector<double, 3>{{0, 1, 0}}), 0);
}

}  // namespace
}  // namespace bain
