#include <Eigen/Dense>

#include "kernels/cell/contact.hpp"
#include "solver/model.hpp"
#include "tests/support/dual.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

constexpr int slots = 9;
constexpr int cell_size = 4 * slots;
using CellVector = Eigen::Matrix<double, cell_size, 1>;
using CellMatrix = Eigen::Matrix<double, cell_size, cell_size>;

/// One skewed cell in a mixed, strained state, for a Padé order and a quadrature rule.
class Cell : public testing::TestWithParam<std::tuple<int, bool>> {
 protected:
  Cell() {
    const auto [order, full_rule] = GetParam();
    model_ =
        cell_model<double, 6>(Model(odd_case({"model.pade_order=" + std::to_string(order)})), 0.1, full_rule);
    Random random(order);
    gradients_ = scaled(0.5, plus_identity(random.tensor<Matrix<double>>(0.3)));
    for (int k = 0; k < cell_size; ++k) {
      state_[k] = k % slots < 3 ? random(-0.15, 0.15) : random(-0.05, 0.3);
      old_[k] = state_[k] + random(-0.05, 0.05);
    }
  }

  template <class Real>
  Shape<Real> shape() const {
    return make_shape(converted<Matrix<Real>>(gradients_), Real(1.3));
  }

  /// The energy and the residual, with their derivatives by unknown `column`.
  std::pair<Dual, std::array<Dual, cell_size>> differentiate(int column) const {
    const auto in = [&](int a, int k) {
      if (k >= slots) return Dual(old_[a * slots + k - slots]);
      return Dual(state_[a * slots + k], a * slots + k == column ? 1 : 0);
    };
    const ResidualTerm<6> term{{}, {}, model_};
    std::array<Dual, cell_size> residual{};
    Dual energy = quadratic_energy(model_.phase_field, shape<Dual>(), in, term.field(in, 1));
    term.cell(shape<Dual>(), with_derived(term, in), [&](int a, int k, const Dual& value) {
      (k == slots ? energy : residual.at(a * slots + k)) += value;
    });
    return {energy, residual};
  }

  CellMatrix tangent() const {
    const TangentTerm<double, 6> term{
        {}, model_.elastic, local_stiffness(model_.phase_field), model_.phase_field.gradient};
    CellMatrix matrix = CellMatrix::Zero();
    for (int column = 0; column < cell_size; ++column) {
      const auto in = [&](int a, int k) {
        return k < slots ? state_[a * slots + k] : a * slots + k - slots == column ? 1.0 : 0.0;
      };
      term.cell(shape<double>(), with_derived(term, in),
                [&](int a, int k, double value) { matrix(a * slots + k, column) += value; });
    }
    return matrix;
  }

  template <class Term, class In>
  static auto with_derived(const Term& term, const In& in) -> std::function<decltype(in(0, 0))(int, int)> {
    return [&](int a, int k) {
      return k < 2 * slots ? in(a, k) : term.derive(k - 2 * slots, [&](int j) { return in(a, j); });
    };
  }

  auto state() const {
    return [this](int a, int k) { return state_[a * slots + k]; };
  }

  CellModel<double, 6> model_{};
  Matrix<double> gradients_{};
  CellVector state_, old_;
};

TEST_P(Cell, ResidualIsTheGradientOfThePotential) {
  for (int k = 0; k < cell_size; ++k) {
    const auto [energy, residual] = differentiate(k);
    EXPECT_NEAR(residual.at(k).value, energy.slope, 1e-12) << k;
  }
}

TEST_P(Cell, TangentIsTheDerivativeOfTheResidual) {
  const CellMatrix matrix = tangent();
  for (int column = 0; column < cell_size; ++column) {
    const auto residual = differentiate(column).second;
    for (int row = 0; row < cell_size; ++row) EXPECT_NEAR(matrix(row, column), residual.at(row).slope, 1e-11);
  }
}

TEST_P(Cell, TangentIsSymmetric) {
  const CellMatrix matrix = tangent();
  EXPECT_TRUE(matrix.isApprox(matrix.transpose(), 1e-14));
}

TEST_P(Cell, BlocksAreTheDiagonalOfTheTangent) {
  std::array<Packed<double, slots>, 4> blocks{};
  BlockTerm<double, 6>{{}, model_}.cell(shape<double>(), state(),
                                        [&](int a, int k, double value) { blocks.at(a)[k] += value; });
  const CellMatrix matrix = tangent();
  for (int row = 0; row < cell_size; ++row) {
    const int a = row / slots;
    for (int j = 0; j < slots; ++j)
      EXPECT_NEAR(blocks.at(a)(row % slots, j), matrix(row, a * slots + j), 1e-11);
  }
}

TEST_P(Cell, AnInvertedCellHasNoEnergy) {
  state_[slots] -= 10;
  ASSERT_LT(determinant(plus_identity(displacement_gradient(shape<double>(), state()))), 0);
  EXPECT_TRUE(std::isnan(differentiate(0).first.value));
}

INSTANTIATE_TEST_SUITE_P(AllRules, Cell, testing::Combine(testing::Values(1, 2, 3), testing::Bool()));

const Indenter test_tip{{10}, {{0.2, 0.1, -0.25}}, 100};
const Vector<double, 3> test_face[3] = {{{-1, -1, 0}}, {{4.5, 0, 0.1}}, {{0, 2, -0.1}}};

TEST(Contact, ForceAndStiffnessAreTheDerivativesOfTheEnergy) {
  int touching = 0;
  each_contact(test_tip, test_face, [&](int, const Gap<double>&) { ++touching; });
  ASSERT_EQ(touching, 2);
  const FaceStiffness stiffness = face_stiffness(test_tip, test_face, 3);
  for (int column = 0; column < 9; ++column) {
    Vector<Dual, 3> position[3];
    for (int k = 0; k < 9; ++k) position[k / 3][k % 3] = Dual(test_face[k / 3][k % 3], k == column ? 1 : 0);
    const FaceContact<Dual> contact = face_contact(test_tip, position, 3);
    EXPECT_NEAR(contact.force[column / 3][column % 3].value, contact.energy.slope, 1e-12);
    for (int row = 0; row < 9; ++row) {
      EXPECT_NEAR(stiffness.between[voigt(row / 3, column / 3)](row % 3, column % 3),
                  contact.force[row / 3][row % 3].slope, 1e-12);
    }
  }
}

TEST(Contact, FourChildMassMatricesMakeTheParents) {
  FaceStiffness child{};
  FaceStiffness parent{};
  for (int k = 0; k < 6; ++k) child.between[k][0] = (k < 3 ? 2 : 1) / 4.0;
  for (int index = 0; index < 4; ++index) add_child_stiffness(parent, index, child);
  for (int k = 0; k < 6; ++k) EXPECT_DOUBLE_EQ(parent.between[k][0], k < 3 ? 2 : 1);
}

}  // namespace
}  // namespace bain
