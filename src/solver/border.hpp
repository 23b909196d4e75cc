// Global unknowns, such as the tip's depth, give the tangent K a border, which the multigrid never sees:
//
//   | K   C | | y |   | r |
//   | Cᵀ  S | | β | = | 0 |
//
// To eliminate β as it stands would leave a tiny eigenvalue for each, since the specimen is far softer than a
// contact that S holds. So the body moves along with each, by shapes Z ≈ −K⁻¹C. With y = x + Zβ and
// Q = KZ + C,
//
//   (K − Q E⁻¹Qᵀ) x = r − Q E⁻¹Zᵀr        β = E⁻¹(Zᵀr − Qᵀx)        E = S + CᵀZ + ZᵀQ
//
// That is exact for any Z. One V-cycle makes Q small, and the V-cycle then serves for this operator as for K.
#pragma once

#include <Eigen/Cholesky>
#include <functional>
#include <optional>

#include "base/petsc.hpp"

namespace bain {

class Border {
 public:
  using Map = std::function<void(Vec, Vec)>;

  /// Sets an unknown's column of C and returns that of S, or nothing if the body does not feel the unknown.
  using Column = std::function<std::optional<Eigen::VectorXd>(int, Vec)>;

  Border(int unknowns, Vec like) : coupling_(zero_like(like)) {
    for (int k = 0; k < 2 * unknowns; ++k) (k < unknowns ? shapes_ : forces_).push_back(zero_like(like));
  }

  /// `tangent` applies K, and `improve` takes a column of −C and its last shape, which it brings nearer to
  /// K⁻¹ of the first.
  void linearise(const Column& column, const Map& tangent, const Map& improve) {
    felt_shapes_ = felt_forces_ = {};  // So that the two maps are K's own.
    std::vector<int> felt;
    Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(std::ssize(shapes_), std::ssize(shapes_));
    for (int i = 0; i < lower.rows(); ++i) {
      const std::optional<Eigen::VectorXd> corner = column(i, coupling_);
      if (!corner) {
        check(VecZeroEntries(shapes_[i]));
        continue;
      }
      check(VecScale(coupling_, -1));
      improve(coupling_, shapes_[i]);
      tangent(shapes_[i], forces_[i]);
      check(VecAXPY(forces_[i], -1, coupling_));
      felt.push_back(i);
      for (const int j : felt)
        lower(i, j) = (*corner)[j] - inner(coupling_, shapes_[j]) + inner(shapes_[i], forces_[j]);
    }
    stiffness_.compute(lower(felt, felt));
    for (const int i : felt) {
      felt_shapes_.push_back(shapes_[i]);
      felt_forces_.push_back(forces_[i]);
    }
  }

  /// Turns K x into the product with the operator above.
  void correct(Vec x, Vec product) const { add_columns(product, -amounts(felt_forces_, x), felt_forces_); }

  /// Turns r into the right side above, and returns E⁻¹Zᵀr.
  Eigen::VectorXd reduce(Vec residual) const {
    Eigen::VectorXd reduced = amounts(felt_shapes_, residual);
    add_columns(residual, -reduced, felt_forces_);
    return reduced;
  }

  /// Turns it back, given that result, and turns x into y.
  void expand(const Eigen::VectorXd& reduced, Vec residual, Vec solution) const {
    add_columns(residual, reduced, felt_forces_);
    add_columns(solution, reduced - amounts(felt_forces_, solution), felt_shapes_);
  }

  /// Whether the unknowns would run away along their shapes.
  bool is_unstable() const { return !felt_shapes_.empty() && !stiffness_.isPositive(); }

 private:
  static void add_columns(Vec sum, const Eigen::VectorXd& amounts, std::vector<Vec> columns) {
    if (!columns.empty())
      check(VecMAXPY(sum, static_cast<PetscInt>(columns.size()), amounts.data(), columns.data()));
  }

  /// E⁻¹ `columns`ᵀ x
  Eigen::VectorXd amounts(const std::vector<Vec>& columns, Vec x) const {
    Eigen::VectorXd products(columns.size());
    if (columns.empty()) return products;
    check(VecMDot(x, static_cast<PetscInt>(columns.size()), columns.data(), products.data()));
    return stiffness_.solve(products);
  }

  std::vector<OwnedVec> shapes_, forces_;       // Z and Q,
  std::vector<Vec> felt_shapes_, felt_forces_;  // and their columns that the body feels.
  OwnedVec coupling_;
  Eigen::LDLT<Eigen::MatrixXd> stiffness_;  // E
};

}  // namespace bain
