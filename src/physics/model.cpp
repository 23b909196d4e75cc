#include "physics/model.hpp"

#include <Eigen/Eigenvalues>
#include <numbers>

#include "kernels/laws/st_venant_kirchhoff.hpp"

namespace bain {
namespace {

constexpr double laplace_diagonal = 8;  // Over the node's size; 6 on a cubic lattice.

Tip make_tip(const Case::Indenter& given) {
  using Given = Case::Indenter::Shape;
  const double angle = given.angle_deg * std::numbers::pi / 180;
  const double turn = given.rotation_deg * std::numbers::pi / 180;
  switch (given.shape) {
    case Given::cone:
      return {.shape = Tip::Shape::cone, .cone = {given.radius_nm, std::sin(angle), std::cos(angle)}};
    case Given::berkovich:
      return {.shape = Tip::Shape::pyramid, .pyramid = make_pyramid(given.radius_nm, angle, turn)};
    case Given::flat:
      return {.shape = Tip::Shape::punch, .punch = {given.radius_nm, given.rounding_nm}};
    default:
      return {.shape = Tip::Shape::sphere, .sphere = {given.radius_nm}};
  }
}

void mix_logarithmically(Model& model) {
  constexpr double overshoot = 1.2;  // η strays beyond its bounds.
  double largest = 0;
  for (Eigen::Matrix3d& stretch : model.mixed_stretches) {
    const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> principal(stretch);
    const Eigen::Vector3d logarithms = principal.eigenvalues().array().log1p();
    stretch = principal.eigenvectors() * logarithms.asDiagonal() * principal.eigenvectors().transpose();
    largest = std::max(largest, logarithms.cwiseAbs().maxCoeff());
  }
  model.mixing_terms = terms_of_exponential(overshoot * largest);
}

bool treats_alike(Eigen::MatrixXd matrix) {
  matrix.diagonal().array() -= matrix(0, 0) - matrix(1, 0);
  return matrix.isConstant(matrix(1, 0), 1e-14);
}

}  // namespace

Model::Model(const Case& c)
    : terms(c.terms),
      phases(make_phases(c)),
      measure(c.model.law == Case::Model::Law::hencky ? hencky(c.model.pade_order) : st_venant_kirchhoff()),
      full_quadrature(c.model.full_quadrature),
      restraint{c.model.penalty_GPa, 1e-3 * (c.material.threshold_am_MPa - c.material.threshold_mm_MPa / 2),
                1e-3 * c.material.threshold_mm_MPa / 2},
      entropy(1e-3 * c.material.entropy_MPa_K),
      solids{{phases.phase[0].stiffness}},
      stress_norm{IsotropicModuli(c.material.austenite_stiffness).poisson()},
      touching{make_tip(c.indenter),
               {{c.indenter.apex[0], c.indenter.apex[1], c.indenter.apex[2]}},
               c.indenter.penalty_GPa_nm} {
  solids.insert(solids.end(), c.solids.begin(), c.solids.end());
  const int n = phases.variants();
  Eigen::VectorXd chemical(n + 1);
  Eigen::VectorXd drag(n + 1);
  Eigen::MatrixXd strains(6, n + 1);
  Voigt mean = Voigt::Zero();
  for (int i = 0; i <= n; ++i) {
    const PhaseData& phase = phases.phase[i];
    chemical[i] = phase.chemical_energy;
    drag[i] = 1 / phase.mobility;
    stiffness_varies = stiffness_varies || phase.stiffness != phases.phase[0].stiffness;
    const Eigen::Matrix3d u = phase.stretch - Eigen::Matrix3d::Identity();
    if (i > 0) mixed_stretches.push_back(u);
    const Eigen::Vector<double, 6> strain(u(0, 0), u(1, 1), u(2, 2), 2 * u(1, 2), 2 * u(0, 2), 2 * u(0, 1));
    elastic_curvature = std::max(elastic_curvature, strain.dot(phases.phase[0].stiffness * strain));
    strains.col(i) = strain;
    mean += phase.stiffness * (i == 0 ? 0.5 : 0.5 / n);
  }
  if (c.model.logarithmic_mixing) mix_logarithmically(*this);
  elastic_stiffness = strains.rightCols(n).transpose() * mean * strains.rightCols(n);

  // The fractions of all phases are (1, 0 … 0) + spread η.
  Eigen::MatrixXd spread(n + 1, n);
  spread << -Eigen::RowVectorXd::Ones(n), Eigen::MatrixXd::Identity(n, n);
  const Eigen::MatrixXd height =
      4 / std::numbers::pi * phases.interface_energy.cwiseQuotient(phases.interface_length);
  threshold = spread.transpose() * (chemical + height.col(0));
  barrier = spread.transpose() * height * spread;
  gradient = -spread.transpose() * height.cwiseProduct(phases.interface_length.cwiseAbs2()) * spread;
  viscosity = spread.transpose() * drag.asDiagonal() * spread;
  alike = n > 1 && treats_alike(barrier) && treats_alike(gradient) && treats_alike(viscosity);
  Eigen::MatrixXd concavity = -barrier;
  for (const auto& [key, effect] : c.effects) {
    const Curvature& bounds = effect.curvature;
    concavity.array() -= std::min(bounds.least, 0.0) *
                         (Eigen::MatrixXd::Identity(n, n).array() - (bounds.exchanges_only ? 1.0 / n : 0));
    terms_stiffness += bounds.austenite_may_skip ? bounds.greatest : std::numeric_limits<double>::infinity();
  }
  extended = mixing_terms > 1;
  for (std::size_t k = 0; k < terms.size(); ++k)
    extended = extended || (terms[k].on && !known_terms()[k].at_nodes);
  const Eigen::GeneralizedSelfAdjointEigenSolver<Eigen::MatrixXd> rates(concavity, viscosity,
                                                                        Eigen::EigenvaluesOnly);
  convex_step = 1 / std::max(rates.eigenvalues().maxCoeff(), 1e-12);
}

std::vector<double> lower_triangle(const Eigen::MatrixXd& matrix) {
  std::vector<double> entries;
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int j = 0; j <= i; ++j) entries.push_back(matrix(i, j));
  }
  return entries;
}

Indenter Model::indenter(double depth) const {
  Indenter moved = touching;
  moved.apex[2] -= depth;
  return moved;
}

NodalStiffness Model::nodal_stiffness(double step) const {
  return {elastic_curvature + barrier.cwiseAbs().maxCoeff() + terms_stiffness + viscosity.maxCoeff() / step,
          laplace_diagonal * gradient.maxCoeff()};
}

std::array<Eigen::MatrixXd, 2> Model::path_stiffness(double step) const {
  return {tuned::own_share * (elastic_stiffness + viscosity / step),
          tuned::own_share * laplace_diagonal * gradient};
}

}  // namespace bain
