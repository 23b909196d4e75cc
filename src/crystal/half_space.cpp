#include "crystal/half_space.hpp"

#include <Eigen/LU>
#include <cmath>
#include <complex>
#include <numbers>

namespace bain {
namespace {

using Block = Eigen::Matrix3cd;

/// The strain, with engineering shears, of a displacement whose gradient is along `g`.
Eigen::Matrix<double, 6, 3> strain_along(const Eigen::Vector3d& g) {
  return Eigen::Matrix<double, 6, 3>{{g[0], 0, 0},    {0, g[1], 0},    {0, 0, g[2]},
                                     {0, g[2], g[1]}, {g[2], 0, g[0]}, {g[1], g[0], 0}};
}

/// How far a unit wave of pressure sinks the top of a layer on rollers. A slice that is thin enough to be one
/// linear element is laid on itself again and again, and the face between the two is eliminated.
double layer_compliance(const Voigt& stiffness, const Eigen::Vector2d& wave, double height) {
  if (wave.isZero(0)) return height / stiffness(2, 2);
  const int doublings = std::max(std::ilogb(wave.norm() * height) + 9, 0);
  const double slice = std::ldexp(height, -doublings);
  const auto strain_of = [&](double side) -> Eigen::Matrix<std::complex<double>, 6, 3> {
    return std::complex(0.0, 0.5) * strain_along({wave[0], wave[1], 0}) + strain_along({0, 0, side / slice});
  };
  const auto between = [&](double a, double b) -> Block {
    return slice * strain_of(a).adjoint().lazyProduct(stiffness.lazyProduct(strain_of(b)).eval());
  };
  Block top = between(1, 1);
  Block across = between(1, -1);
  Block bottom = between(-1, -1);
  for (int k = 0; k < doublings; ++k) {
    const Block middle = (top + bottom).inverse();
    top -= across * middle * across.adjoint();
    bottom -= across.adjoint() * middle * across;
    across = (-across * middle * across).eval();
  }
  top -= across.leftCols<2>() * bottom.topLeftCorner<2, 2>().inverse() * across.leftCols<2>().adjoint();
  return top.inverse()(2, 2).real();
}

}  // namespace

// The pressure is taken as Gaussian, with the second moment of Hertz's. The walls hardly tell a small contact
// from a somewhat wider one, which needs fewer waves.
double box_compliance(const Voigt& stiffness, const Eigen::Vector3d& size, double contact_radius) {
  constexpr double pi = std::numbers::pi;
  const double spread =
      std::max({contact_radius * std::sqrt(8.0 / 15), std::min({size[0], size[1], 4 * size[2]}) / 16,
                size.head<2>().maxCoeff() / 100});
  const Eigen::Array2i last = (0.8 * size.head<2>().array() / spread).ceil().cast<int>();
  double layer = 0;
  for (int i = 0; i <= last[0]; ++i) {
    for (int j = -last[1]; j <= last[1]; ++j) {
      const Eigen::Vector2d wave(2 * pi * i / size[0], 2 * pi * j / size[1]);
      layer += (i == 0 ? 1 : 2) * layer_compliance(stiffness, wave, size[2]) *
               std::exp(-wave.squaredNorm() * spread * spread / 2) / (size[0] * size[1]);
    }
  }
  constexpr int angles = 32;
  double endless = 0;
  for (int k = 0; k < angles; ++k)
    endless +=
        layer_compliance(stiffness, {std::cos(pi * k / angles), std::sin(pi * k / angles)}, 100) / angles;
  return layer - endless / (2 * std::sqrt(2 * pi) * spread);
}

}  // namespace bain
