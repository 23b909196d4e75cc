#include "crystal/twins.hpp"

#include <Eigen/Eigenvalues>

namespace bain {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

/// Stretches typed with six or seven digits still count as compatible.
constexpr double misfit = 2e-6;

/// None, or two, if the middle eigenvalue of A⁻ᵀ Bᵀ B A⁻¹ is 1. They coincide if another eigenvalue is 1 too.
std::vector<Connection> connections(const Matrix3d& a, const Matrix3d& b) {
  const Matrix3d relative = b * a.inverse();
  const Eigen::SelfAdjointEigenSolver<Matrix3d> solver(relative.transpose() * relative);
  const Vector3d& value = solver.eigenvalues();
  if (std::abs(value[1] - 1) > misfit || value[2] - value[0] < 4 * misfit) return {};
  const auto root = [&](double gap) { return gap > misfit ? std::sqrt(gap / (value[2] - value[0])) : 0; };
  const Vector3d low = root(1 - value[0]) * solver.eigenvectors().col(0);
  const Vector3d high = root(value[2] - 1) * solver.eigenvectors().col(2);
  std::vector<Connection> found;
  for (const double sign : {1.0, -1.0}) {
    const Vector3d shear = std::sqrt(value[2]) * low + sign * std::sqrt(value[0]) * high;
    const Vector3d normal = (std::sqrt(value[2]) - std::sqrt(value[0])) * a.transpose() * (sign * high - low);
    const bool flip =
        *std::ranges::find_if(normal, [&](double n) { return std::abs(n) > 1e-6 * normal.norm(); }) < 0;
    const double length = flip ? -normal.norm() : normal.norm();
    found.push_back({shear * length, normal / length});
    if (low.isZero(0) || high.isZero(0)) break;
  }
  return found;
}

/// Type I is a mirror image in the plane, and type II a half turn about the direction of shear.
Twin::Type type_of(const Matrix3d& u, const Matrix3d& partner, const Connection& twin) {
  const auto related_by = [&](const Vector3d& axis) {
    const Matrix3d turn = 2 * axis * axis.transpose() - Matrix3d::Identity();
    return (turn * u * turn - partner).norm() < 10 * misfit;
  };
  const bool first = related_by(twin.normal);
  const bool second = related_by((u.inverse() * twin.shear).normalized());
  if (first) return second ? Twin::Type::compound : Twin::Type::first;
  return second ? Twin::Type::second : Twin::Type::general;
}

/// det(Fᵀ F − I) of the laminate's mean F is quadratic in the twin fraction, and must vanish.
void add_habit_planes(const Matrix3d& u, int index, Twinning& found) {
  const Twin& twin = found.twins[index];
  const auto mean = [&](double fraction) -> Matrix3d {
    return u + fraction * twin.connection.shear * twin.connection.normal.transpose();
  };
  const auto g = [&](double fraction) {
    return (mean(fraction).transpose() * mean(fraction) - Matrix3d::Identity()).determinant();
  };
  const double square = 2 * (g(0) + g(1) - 2 * g(0.5));
  const double linear = g(1) - g(0) - square;
  const double tiny = misfit * (u * u - Matrix3d::Identity()).squaredNorm() / 2;
  const bool any = std::max({std::abs(g(0)), std::abs(g(0.5)), std::abs(g(1))}) < tiny;
  std::vector<double> fractions;
  if (any) {
    fractions = {0.5};
  } else if (const double discriminant = linear * linear - 4 * square * g(0); discriminant >= 0) {
    const double q = -(linear + std::copysign(std::sqrt(discriminant), linear)) / 2;
    fractions = {std::min(q / square, g(0) / q), std::max(q / square, g(0) / q)};
  }
  for (const double fraction : fractions) {
    // A variant that fits by itself is listed once, not for each of its twins.
    const bool pure = std::abs(g(std::round(fraction))) < tiny && !any;
    if (!(fraction > 0 && fraction < 1) || pure) continue;
    for (const Connection& plane : connections(Matrix3d::Identity(), mean(fraction)))
      found.habit_planes.push_back({index, twin.variant, fraction, any, plane});
  }
}

}  // namespace

Twinning find_twins(const std::vector<Variant>& variants) {
  Twinning found;
  for (int i = 0; i < std::ssize(variants); ++i) {
    const Matrix3d& u = variants[i].stretch;
    for (const Connection& plane : connections(Matrix3d::Identity(), u))
      found.habit_planes.push_back({{}, i, 0, false, plane});
    for (int j = i + 1; j < std::ssize(variants); ++j) {
      for (const Connection& twin : connections(u, variants[j].stretch)) {
        const double shear = twin.shear.norm() * (u.inverse() * twin.normal).norm();
        found.twins.push_back({i, j, type_of(u, variants[j].stretch, twin), twin, shear});
        add_habit_planes(u, static_cast<int>(found.twins.size()) - 1, found);
      }
    }
  }
  return found;
}

}  // namespace bain
