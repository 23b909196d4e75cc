// Global unknowns, such as the tip's depth, give the tangent K a border, which the multigrid never sees:
//
//   | K   C | | y |   | r |
//   | Cᵀ  S | | β | = | g |
//
// To eliminate β as it stands would leave a tiny eigenvalue for each, since the specimen is far softer than a
// contact that S holds. So the body moves along with each, by shapes Z ≈ −K⁻¹C. With y = x + Zβ and
// Q = KZ + C,
//
//   (K − Q E⁻¹Qᵀ) x = r − Q E⁻¹(Zᵀr + g)      β = E⁻¹(Zᵀr + g − Qᵀx)      E = S + CᵀZ + ZᵀQ
//
// That is exact for any Z. One V-cycle makes Q small, and the V-cycle then serves for this operator as for K.
// A mean strain is no softer than the other long waves of the body, so it does without a shape.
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

  explicit Border(int unknowns) : shapes_(unknowns), forces_(unknowns) {}

  /// `tangent` applies K, and `improve` takes a column of −C and its last shape, which it brings nearer to
  /// K⁻¹ of the first. With no `improve` the shapes are zero. A vector is made `like` that when it is needed.
  void linearise(Vec like, const Column& column, const Map& tangent, const Map& improve) {
    const auto made = [&](OwnedVec& vector) -> Vec {
      return vector != nullptr ? vector : vector = zero_like(like);
    };
    felt_.clear();
    felt_shapes_ = felt_forces_ = {};  // So that the two maps are K's own.
    Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(std::ssize(shapes_), std::ssize(shapes_));
    for (int i = 0; i < lower.rows(); ++i) {
      const std::optional<Eigen::VectorXd> corner = column(i, made(coupling_));
      if (!corner) {
        shapes_[i] = {};
        continue;
      }
      felt_.push_back(i);
      lower.row(i) = *corner;
      if (!improve) {
        std::swap(coupling_, forces_[i]);
        continue;
      }
      check(VecScale(coupling_, -1));
      improve(coupling_, made(shapes_[i]));
      tangent(shapes_[i], made(forces_[i]));
      check(VecAXPY(forces_[i], -1, coupling_));
      for (const int j : felt_) lower(i, j) += inner(shapes_[i], forces_[j]) - inner(coupling_, shapes_[j]);
    }
    stiffness_.compute(lower(felt_, felt_));
    for (const int i : felt_) {
      if (improve) felt_shapes_.push_back(shapes_[i]);
      felt_forces_.push_back(forces_[i]);
    }
  }

  /// Turns K x into the product with the operator above.
  void correct(Vec x, Vec product) const { add_columns(product, -amounts(felt_forces_, x), felt_forces_); }

  /// Turns r into the right side above, and returns E⁻¹(Zᵀr + g).
  Eigen::VectorXd reduce(Vec residual, const Eigen::VectorXd& own) const {
    if (felt_.empty()) return {};
    Eigen::VectorXd reduced = stiffness_.solve(own(felt_));
    if (!felt_shapes_.empty()) reduced += amounts(felt_shapes_, residual);
    add_columns(residual, -reduced, felt_forces_);
    return reduced;
  }

  /// Turns it back, given that result, turns x into y, and returns β.
  Eigen::VectorXd expand(const Eigen::VectorXd& reduced, Vec residual, Vec solution) const {
    add_columns(residual, reduced, felt_forces_);
    const Eigen::VectorXd moves = reduced - amounts(felt_forces_, solution);
    add_columns(solution, moves, felt_shapes_);
    Eigen::VectorXd all = Eigen::VectorXd::Zero(std::ssize(shapes_));
    all(felt_) = moves;
    return all;
  }

  /// Whether the unknowns would run away along their shapes, if the potential is meant to be `concave` in so
  /// many.
  bool is_unstable(int concave = 0) const {
    return !felt_.empty() && (stiffness_.vectorD().array() < 0).count() > concave;
  }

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
  std::vector<int> felt_;
  OwnedVec coupling_;
  Eigen::LDLT<Eigen::MatrixXd> stiffness_;  // E
};

}  // namespace bain
