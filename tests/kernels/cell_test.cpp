#include <Eigen/Dense>

#include "kernels/terms/list.hpp"
#include "physics/model.hpp"
#include "tests/support/dual.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {
namespace {

/// One skewed cell in a mixed, strained state.
template <int N>
class SkewedCell {
 public:
  static constexpr int slots = 3 + N;
  static constexpr int size = 4 * slots;

  SkewedCell(const Words& law, bool full_rule)
      : model_(cell_model<double, N, AllTerms>(Model(odd_case(material_of(N) + law)), 0.1, full_rule)),
        state_(size),
        old_(size) {
    Random random(N);
    gradients_ = scaled(0.5, plus_identity(random.tensor<Matrix<double>>(0.3)));
    for (int k = 0; k < size; ++k) {
      state_[k] = k % slots < 3 ? random(-0.15, 0.15) : random(-0.05, 1.8 / N);
      old_[k] = state_[k] + random(-0.05, 0.05);
    }
  }

  /// As the V-cycle has it.
  void cheapen() { bain::cheapen(Model(odd_case(material_of(N))), model_); }

  void invert() { state_[slots] -= 10; }

  /// Gives the cell one mixture, and the shape in which that has no stress, turned by a large angle.
  void release() {
    Eigen::Matrix3d stretch = Eigen::Matrix3d::Identity();
    for (int i = 0; i < N; ++i) {
      stretch += state_[eta_slot(i)] * Eigen::Matrix3d(full(model_.elastic.law.stretch[i]).entry);
      for (int a = 1; a < 4; ++a) state_[a * slots + eta_slot(i)] = state_[eta_slot(i)];
    }
    const Eigen::Matrix3d edges = Eigen::Matrix3d(gradients_.entry).transpose().inverse();
    const Eigen::Matrix3d moves =
        Eigen::AngleAxisd(0.7, Eigen::Vector3d(2, 3, 6) / 7) * stretch * edges - edges;
    for (int k = 0; k < 9; ++k) state_[(1 + k / 3) * slots + k % 3] = state_[k % 3] + moves(k % 3, k / 3);
  }

  /// The energy and the residual, with their derivatives by unknown `column`.
  std::pair<Dual, std::vector<Dual>> differentiate(int column) const {
    const Reader<Dual> in = [&](int a, int k) {
      if (k >= slots) return Dual(old_[a * slots + k - slots]);
      return Dual(state_[a * slots + k], a * slots + k == column ? 1 : 0);
    };
    const ResidualTerm<N, AllTerms> term{{}, {}, model_};
    std::vector<Dual> residual(size);
    Dual energy = quadratic_energy(model_.phase_field, shape<Dual>(), in, term.field(in, 1)) +
                  model_.listed.energy(model_.elastic.rule, shape<Dual>(), in);
    add_cell(term, shape<Dual>(), with_sources(term, in), [&](int a, int k, const Dual& value) {
      (k == slots ? energy : residual[a * slots + k]) += value;
    });
    return {energy, residual};
  }

  template <bool stressed = true>
  Eigen::MatrixXd tangent() const {
    const TangentTerm<double, N, AllTerms, stressed> term{{}, model_};
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(size, size);
    for (int column = 0; column < size; ++column) {
      const Reader<double> in = [&](int a, int k) {
        return k < slots ? state_[a * slots + k] : a * slots + k - slots == column ? 1.0 : 0.0;
      };
      add_cell(term, shape<double>(), with_sources(term, in),
               [&](int a, int k, double value) { matrix(a * slots + k, column) += value; });
    }
    return matrix;
  }

  template <bool exact = true>
  std::array<Packed<double, slots>, 4> blocks() const {
    std::array<Packed<double, slots>, 4> sums{};
    BlockTerm<double, N, AllTerms, exact>{{}, model_}.cell(
        shape<double>(), [this](int a, int k) { return state_[a * slots + k]; },
        [&](int a, int k, double value) { sums.at(a)[k] += value; });
    return sums;
  }

 private:
  template <class Real>
  using Reader = std::function<Real(int, int)>;

  template <class Real>
  Shape<Real> shape() const {
    return make_shape(converted<Matrix<Real>>(gradients_), Real(1.3));
  }

  template <class Term, class Real>
  static auto with_sources(const Term& term, const Reader<Real>& in) {
    std::array<std::array<Real, values_of<Term>>, 4> values{};
    for (int a = 0; a < 4; ++a) {
      for (int k = 0; k < 2 * slots; ++k) values.at(a).at(k) = in(a, k);
      append_source(term, values.at(a).data());
    }
    return Reader<Real>([values](int a, int k) { return values.at(a).at(k); });
  }

  CellModel<double, N, AllTerms> model_;
  Matrix<double> gradients_{};
  std::vector<double> state_, old_;
};

/// For each variant count, a cell for each law and quadrature rule.
template <class Count>
class Cell : public testing::Test {
 protected:
  Cell() {
    for (const Words& law : {Words{"model.pade_order=1"}, Words{"model.pade_order=2"},
                             Words{"model.pade_order=3"}, Words{"model.elasticity=st_venant_kirchhoff"},
                             Words{"model.mixing=logarithmic"} + terms_in_cells()}) {
      for (const bool full_rule : {false, true}) cells_.emplace_back(law, full_rule);
    }
    cells_.emplace_back(Words{"material.phases=[{phases=[2], mobility_per_MPa_s=0.03}]"}, true);
  }

  std::vector<SkewedCell<Count::value>> cells_;
};

template <int N>
using Count = std::integral_constant<int, N>;
using Counts = testing::Types<Count<3>, Count<4>, Count<6>, Count<12>>;
TYPED_TEST_SUITE(Cell, Counts);

TYPED_TEST(Cell, ResidualIsTheGradientOfThePotential) {
  for (const auto& cell : this->cells_) {
    for (int k = 0; k < cell.size; ++k) {
      const auto [energy, residual] = cell.differentiate(k);
      ASSERT_NEAR(residual.at(k).value, energy.slope, 1e-12) << k;
    }
  }
}

TYPED_TEST(Cell, TangentIsTheDerivativeOfTheResidualAndSymmetric) {
  for (const auto& cell : this->cells_) {
    const Eigen::MatrixXd matrix = cell.tangent();
    EXPECT_TRUE(matrix.isApprox(matrix.transpose(), 1e-14));
    for (int column = 0; column < cell.size; ++column) {
      const std::vector<Dual> residual = cell.differentiate(column).second;
      for (int row = 0; row < cell.size; ++row)
        ASSERT_NEAR(matrix(row, column), residual.at(row).slope, 1e-11);
    }
  }
}

template <bool stressed, class Cell>
void expect_blocks_on_the_diagonal(const Cell& cell) {
  const Eigen::MatrixXd matrix = cell.template tangent<stressed>();
  const auto blocks = cell.template blocks<stressed>();
  for (int row = 0; row < cell.size; ++row) {
    const int a = row / cell.slots;
    for (int j = 0; j < cell.slots; ++j)
      ASSERT_NEAR(blocks.at(a)(row % cell.slots, j), matrix(row, a * cell.slots + j), 1e-11);
  }
}

TYPED_TEST(Cell, BlocksAreTheDiagonalOfTheTangent) {
  for (const auto& cell : this->cells_) expect_blocks_on_the_diagonal<true>(cell);
}

TYPED_TEST(Cell, TheStresslessTangentIsSymmetricAndHasTheStresslessBlocks) {
  for (const Words& law : {Words{}, Words{"model.mixing=logarithmic"} + terms_in_cells()}) {
    const SkewedCell<TypeParam::value> cell(law + Words{"model.pade_order=1"}, false);
    const Eigen::MatrixXd matrix = cell.template tangent<false>();
    EXPECT_TRUE(matrix.isApprox(matrix.transpose(), 1e-14));
    expect_blocks_on_the_diagonal<false>(cell);
  }
}

TYPED_TEST(Cell, TheUnresolvedStiffnessIsInTheBlocksAndIgnoresAnEvenChange) {
  constexpr int n = TypeParam::value;
  SkewedCell<n> cell({"model.pade_order=1"}, false);
  const Eigen::MatrixXd without = cell.template tangent<false>();
  cell.cheapen();
  expect_blocks_on_the_diagonal<false>(cell);
  const Eigen::MatrixXd added = cell.template tangent<false>() - without;
  const Eigen::VectorXd even = Eigen::VectorXd::LinSpaced(eta_slot(n), 1, 2).replicate(4, 1);
  EXPECT_GT(added.trace(), 0);
  EXPECT_LT((added * even).norm(), 1e-12 * added.norm());
}

TYPED_TEST(Cell, TheStresslessTangentIsExactWithoutStress) {
  for (const char* law : {"model.pade_order=1", "model.elasticity=st_venant_kirchhoff"}) {
    SkewedCell<TypeParam::value> cell({law}, false);
    cell.release();
    EXPECT_TRUE(cell.template tangent<false>().isApprox(cell.tangent(), 1e-13)) << law;
    expect_blocks_on_the_diagonal<false>(cell);
  }
}

TYPED_TEST(Cell, AnInvertedCellHasNoEnergy) {
  for (auto& cell : this->cells_) {
    cell.invert();
    EXPECT_TRUE(std::isnan(cell.differentiate(0).first.value));
  }
}

}  // namespace
}  // namespace bain
