#include "kernels/cell/contact.hpp"

#include <numbers>

#include "physics/model.hpp"
#include "tests/support/dual.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

using Position = Vector<double, 3>;

Tip tip_of(const std::string& shape) {
  return Model(odd_case({"indenter.shape=" + shape, "indenter.radius_nm=4", "indenter.rotation_deg=20"}))
      .touching.tip;
}

class Tips : public testing::TestWithParam<const char*> {
 protected:
  Tip tip_ = tip_of(GetParam());
  Random random_{5};
};

TEST_P(Tips, NormalAndCurvatureAreTheDerivativesOfTheGap) {
  for (int trial = 0; trial < 3000; ++trial) {
    const Position at = random_.tensor<Position>(8);
    const Gap<double> gap = tip_(at);
    Vector<Dual, 3> moving = converted<Vector<Dual, 3>>(at);
    moving[trial % 3].slope = 1;
    const Gap<Dual> change = tip_(moving);
    ASSERT_NEAR(dot(gap.normal, gap.normal), 1, 1e-12);
    ASSERT_NEAR(gap.normal[trial % 3], change.value.slope, 1e-12);
    for (int i = 0; i < 3; ++i) ASSERT_NEAR(gap.curvature(i, trial % 3), change.normal[i].slope, 1e-10);
  }
}

TEST_P(Tips, TheApexIsLowestAndTheSurfaceHasNoKink) {
  EXPECT_NEAR(tip_(Position{}).value, 0, 1e-14);
  EXPECT_NEAR(tip_(Position{}).normal[2], -1, 1e-14);
  for (int line = 0; line < 40; ++line) {
    Position at = random_.tensor<Position>(6);
    const Position stride = random_.tensor<Position>(0.003);
    for (int k = 0; k < 2000; ++k) {
      const Gap<double> here = tip_(at);
      ASSERT_TRUE(at[2] >= 0 || here.value > 0);
      add(at, stride);
      if (here.value < -0.5) continue;  // Half the smallest rounding.
      ASSERT_NEAR(tip_(at).value - here.value, dot(here.normal, stride), 1e-4);
      ASSERT_GT(dot(tip_(at).normal, here.normal), 1 - 1e-4);
    }
  }
}

TEST_P(Tips, ContactForceAndStiffnessAreTheDerivativesOfTheEnergy) {
  const Indenter indenter{tip_, {{0.2, 0.1, -0.5}}, 100};
  const Position face[3] = {{{-2, -1, 0}}, {{7.5, 0, 0.1}}, {{-1, 2, -0.1}}};
  int touching = 0;
  each_contact(indenter, face, [&](int, const Gap<double>&) { ++touching; });
  ASSERT_EQ(touching, 2);
  const FaceStiffness stiffness = face_stiffness(indenter, face, 3);
  for (int column = 0; column < 9; ++column) {
    Vector<Dual, 3> position[3];
    for (int k = 0; k < 9; ++k) position[k / 3][k % 3] = Dual(face[k / 3][k % 3], k == column ? 1 : 0);
    const FaceContact<Dual> contact = face_contact(indenter, position, 3);
    EXPECT_NEAR(contact.force[column / 3][column % 3].value, contact.energy.slope, 1e-12);
    for (int row = 0; row < 9; ++row) {
      EXPECT_NEAR(stiffness.between[voigt(row / 3, column / 3)](row % 3, column % 3),
                  contact.force[row / 3][row % 3].slope, 1e-12);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(AllShapes, Tips, testing::Values("sphere", "cone", "berkovich", "flat"));

/// Of the tip's section at a height, summed over thin sectors.
double section_area(const Tip& tip, double height) {
  constexpr int sectors = 3600;
  double area = 0;
  for (int k = 0; k < sectors; ++k) {
    const double angle = 2 * std::numbers::pi * k / sectors;
    double radius = 0;
    for (double step = 8 * height; step > 1e-9 * height; step /= 2) {
      if (tip(Position{{(radius + step) * std::cos(angle), (radius + step) * std::sin(angle), height}})
              .value < 0)
        radius += step;
    }
    area += std::numbers::pi * radius * radius / sectors;
  }
  return area;
}

TEST(Tip, BerkovichsPyramidAndItsConeHaveTheKnownAreaFunction) {
  for (const char* shape : {"berkovich", "cone"})
    EXPECT_NEAR(section_area(tip_of(shape), 1e6) / 1e12, 24.56, 0.01) << shape;
  EXPECT_NEAR(section_area(tip_of("flat"), 10), 16 * std::numbers::pi, 1e-5);
}

TEST(Contact, FourChildMassMatricesMakeTheParents) {
  FaceStiffness child{};
  FaceStiffness parent{};
  for (int k = 0; k < 6; ++k) child.between[k][0] = (k < 3 ? 2 : 1) / 4.0;
  for (const Matrix<float>& shares : {Matrix<float>{{1, 0, 0, 0.5, 0.5, 0, 0.5, 0, 0.5}},
                                      {{0.5, 0.5, 0, 0, 1, 0, 0, 0.5, 0.5}},
                                      {{0.5, 0, 0.5, 0, 0.5, 0.5, 0, 0, 1}},
                                      {{0, 0.5, 0.5, 0.5, 0, 0.5, 0.5, 0.5, 0}}})
    add_child_stiffness(parent, shares, child);
  for (int k = 0; k < 6; ++k) EXPECT_DOUBLE_EQ(parent.between[k][0], k < 3 ? 2 : 1);
}

}  // namespace
}  // namespace bain
