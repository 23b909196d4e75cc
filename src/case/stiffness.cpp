#include <fmt/format.h>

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

}  // namespace

void read_stiffnesses(Settings& in, Material& m) {
  in.enter("austenite");
  const Voigt cubic = read_constants(in, {{11, 12, 44}, {}}, "on a cubic crystal");
  m.austenite_stiffness.setZero();
  m.austenite_stiffness.topLeftCorner<3, 3>().setConstant(cubic(0, 1));
  m.austenite_stiffness.diagonal() << Eigen::Vector3d::Constant(cubic(0, 0)),
      Eigen::Vector3d::Constant(cubic(3, 3));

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
