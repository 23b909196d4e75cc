#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "case/readers.hpp"

namespace bain {
namespace {

/// Constants by their two Voigt digits. Those that are neither needed nor optional follow from the symmetry.
struct Symmetry {
  std::vector<int> needed;
  std::vector<int> optional;
};

std::string constant_key(int digits) { return fmt::format("c{}_GPa", digits); }

Voigt read_constants(Settings& in, const Symmetry& symmetry, const std::string& name) {
  Voigt c = Voigt::Zero();
  for (int i = 0; i < 6; ++i) {
    for (int j = i; j < 6; ++j) {
      const int digits = 10 * (i + 1) + j + 1;
      const std::string key = constant_key(digits);
      const Bounds bounds{i == j ? 1e-3 : -1e4, 1e4};
      if (std::ranges::count(symmetry.needed, digits) > 0) {
        c(i, j) = in.real(key, bounds);
      } else if (std::ranges::count(symmetry.optional, digits) > 0) {
        c(i, j) = in.real(key, bounds, 0);
      } else {
        in.skip({key}, name);
      }
    }
  }
  return c;
}

Symmetry symmetry_of(Transformation kind) {
  const std::vector nine{11, 12, 13, 22, 23, 33, 44, 55, 66};
  if (kind == Transformation::tetragonal) return {{11, 12, 13, 33, 44, 66}, {}};
  if (kind == Transformation::trigonal) return {{11, 12, 13, 33, 44}, {14}};
  if (kind == Transformation::orthorhombic) return {nine, {}};
  if (kind == Transformation::monoclinic) return {nine, {15, 25, 35, 46}};
  return {nine, {14, 15, 16, 24, 25, 26, 34, 35, 36, 45, 46, 56}};
}

Voigt cubic_stiffness(double c11, double c12, double c44) {
  Voigt c = Voigt::Zero();
  c.topLeftCorner<3, 3>().setConstant(c12);
  c.diagonal() << Eigen::Vector3d::Constant(c11), Eigen::Vector3d::Constant(c44);
  return c;
}

}  // namespace

bool is_stable(const Voigt& stiffness) {
  return Eigen::SelfAdjointEigenSolver<Voigt>(stiffness).eigenvalues()[0] > 1e-6 * stiffness.norm();
}

Voigt read_inert_stiffness(Settings& in) {
  if (in.way({{"c11_GPa", "c12_GPa", "c44_GPa"}, {"young_GPa", "poisson"}}) == 1) {
    const double young = in.real("young_GPa", {1e-3, 1e4});
    const double poisson = in.real("poisson", {-0.99, 0.499});
    const double shear = young / (2 + 2 * poisson);
    const double lame = 2 * shear * poisson / (1 - 2 * poisson);
    return cubic_stiffness(lame + 2 * shear, lame, shear);
  }
  const double c11 = in.real("c11_GPa", {1e-3, 1e4});
  const double c12 = in.real("c12_GPa", {-1e4, 1e4});
  Voigt stiffness = cubic_stiffness(c11, c12, in.real("c44_GPa", {1e-3, 1e4}));
  if (!is_stable(stiffness))
    in.refuse("c12_GPa", "must lie between −c11_GPa/2 and c11_GPa, or the solid would be unstable");
  return stiffness;
}

void read_stiffnesses(Settings& in, Material& m) {
  in.enter("austenite");
  const Voigt cubic = read_constants(in, {{11, 12, 44}, {}}, "on a cubic crystal");
  m.austenite_stiffness = cubic_stiffness(cubic(0, 0), cubic(0, 1), cubic(3, 3));

  in.enter("martensite");
  const Symmetry symmetry = symmetry_of(m.transformation);
  const bool given =
      std::ranges::any_of(symmetry.needed, [&](int digits) { return in.has(constant_key(digits)); });
  Voigt c = read_constants(in, given ? symmetry : Symmetry{},
                           given ? "with this symmetry" : "without c11_GPa and the others");
  if (!given) return;
  if (m.transformation == Transformation::tetragonal || m.transformation == Transformation::trigonal) {
    c(1, 1) = c(0, 0);
    c(1, 2) = c(0, 2);
    c(4, 4) = c(3, 3);
  }
  if (m.transformation == Transformation::trigonal) {
    c(5, 5) = (c(0, 0) - c(0, 1)) / 2;
    c(1, 3) = -c(0, 3);
    c(4, 5) = c(0, 3);
  }
  m.martensite_stiffness = c.selfadjointView<Eigen::Upper>();
}

}  // namespace bain
