// The tangent of the elastic law where the penalty holds η at zero, which is most of a specimen.
#pragma once

#include "kernels/point/elasticity.hpp"

namespace bain {

/// `ElasticPoint` at η = 0 and dη = 0.
template <class Real>
class AustenitePoint {
 public:
  BAIN_FUNCTION AustenitePoint(const Austenite<Lane<Real>>& law, const Matrix<Real>& displacement_gradient,
                               const Real& weight)
      : law_(law),
        twice_weight_(weight + weight),
        deformation_(plus_identity(displacement_gradient)),
        strain_(law.measure, cauchy_green_excess(displacement_gradient)),
        second_piola_(strain_.pull_back(twice_stress(strain_.value()))) {}

  BAIN_FUNCTION Matrix<Real> change(const Matrix<Real>& d_gradient) const {
    const Symmetric<Real> d_excess = plus_transpose(product(transposed(deformation_), d_gradient));
    const Symmetric<Real> d_second_piola =
        strain_.pull_back_change(twice_stress(strain_.derivative(d_excess)), d_excess);
    return plus_product(product(deformation_, d_second_piola), d_gradient, second_piola_);
  }

 private:
  BAIN_FUNCTION Symmetric<Real> twice_stress(const Symmetric<Real>& strain) const {
    return scaled(twice_weight_, stress_of(law_.stiffness, engineering(strain)));
  }

  const Austenite<Lane<Real>>& law_;
  Real twice_weight_;
  Matrix<Real> deformation_;
  Strain<Real> strain_;
  Symmetric<Real> second_piola_;
};

/// `AustenitePoint` at F = I: linear elasticity.
template <class Real>
class UnstrainedPoint {
 public:
  BAIN_FUNCTION UnstrainedPoint(const Austenite<Lane<Real>>& law, const Real& weight)
      : law_(law), weight_(weight) {}

  BAIN_FUNCTION Matrix<Real> change(const Matrix<Real>& d_gradient) const {
    return full(scaled(weight_, stress_of(law_.stiffness, engineering(d_gradient))));
  }

 private:
  const Austenite<Lane<Real>>& law_;
  Real weight_;
};

}  // namespace bain
