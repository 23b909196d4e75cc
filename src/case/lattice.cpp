#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <numbers>

#include "case/readers.hpp"

namespace bain {
namespace {

constexpr Bounds lattice_parameter{0.1, 1e3};
constexpr Bounds stretch_range{0.5, 1.5};
constexpr Bounds cell_angle{60, 120};

/// A cell edge comes from 1, 2, 4 … or ½, ¼ … cube edges or face diagonals: whichever is nearest in length.
double stretch_from(double ratio, bool diagonal) {
  const double plain = diagonal ? ratio / std::numbers::sqrt2 : ratio;
  return plain / std::exp2(std::round(std::log2(plain)));
}

/// Of the ways in which the cell can lie in the cubic lattice, the one that strains it least.
Distortion least_distortion(const Eigen::Vector3d& ratios,
                            const std::vector<std::optional<int>>& cube_edges) {
  std::vector<Distortion> ways;
  for (const std::optional<int>& edge : cube_edges) {
    Distortion& way = ways.emplace_back(Distortion{ratios, 90, edge});
    for (int i = 0; i < 3; ++i) way.stretches[i] = stretch_from(ratios[i], edge && *edge != i);
  }
  return std::ranges::min(ways, {},
                          [](const Distortion& way) { return way.stretches.array().log().square().sum(); });
}

Distortion from_parameters(Settings& in, Transformation kind, double cube) {
  const double a = in.real("a_angstrom", lattice_parameter) / cube;
  if (kind == Transformation::trigonal) {
    in.skip({"b_angstrom", "c_angstrom"}, "on a trigonal cell, which takes a_angstrom and alpha_deg");
    const double cosine = std::cos(in.real("alpha_deg", {70, 110}) * std::numbers::pi / 180);
    const double across = std::sqrt(1 - cosine);
    return {stretch_from(a, false) * Eigen::Vector3d(across, across, std::sqrt(1 + 2 * cosine))};
  }
  in.skip({"alpha_deg"}, "but on a trigonal cell");
  if (kind == Transformation::tetragonal) {
    in.skip({"b_angstrom"}, "on a tetragonal cell");
    return least_distortion({a, a, in.real("c_angstrom", lattice_parameter) / cube}, {std::nullopt, 2});
  }
  const double b = in.real("b_angstrom", lattice_parameter) / cube;
  return least_distortion({a, b, in.real("c_angstrom", lattice_parameter) / cube}, {0, 1, 2, std::nullopt});
}

Distortion from_stretches(Settings& in, Transformation kind) {
  Distortion distortion{in.vector("stretches", stretch_range)};
  if (kind == Transformation::orthorhombic) distortion.cube_edge = 1;
  if (kind == Transformation::monoclinic) distortion.cube_edge = 0;
  if (!distortion.cube_edge && distortion.stretches[0] != distortion.stretches[1])
    in.refuse("stretches",
              "must start with two equal values for this transformation; the third is along the unique axis");
  return distortion;
}

Variant read_variant(Settings& in, bool needs_axes) {
  Variant variant{in.matrix("stretch", {-1, stretch_range.most}), Eigen::Matrix3d::Identity()};
  const Eigen::Vector3d principal =
      Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>(variant.stretch).eigenvalues();
  if (!variant.stretch.isApprox(variant.stretch.transpose(), 1e-9))
    in.refuse("stretch", "must be symmetric; give the stretch U, not the deformation gradient");
  if (principal[0] < stretch_range.least || principal[2] > stretch_range.most)
    in.refuse("stretch",
              "must have principal values from 0.5 to 1.5; give the stretch U, not the strain U − I");
  if (!needs_axes) {
    in.skip({"axis_1", "axis_2"}, "without elastic constants in [martensite]");
    return variant;
  }
  const Eigen::Vector3d first = in.direction("axis_1");
  const Eigen::Vector3d second = squared_up(in, "axis_2", in.direction("axis_2"), "axis_1", first);
  const Eigen::Vector3d third = first.cross(second).normalized();
  variant.axes << first, third.cross(first), third;
  return variant;
}

int read_variants(Settings& in, Material& m) {
  const bool needs_axes = in.has("c11_GPa");
  in.rows("tensors", [&] { m.given_variants.push_back(read_variant(in, needs_axes)); });
  const auto count = static_cast<int>(m.given_variants.size());
  if (count < 1 || count > max_variants)
    in.refuse("tensors", fmt::format("must list 1 to {} variants, not {}", max_variants, count));
  return std::clamp(count, 1, max_variants);
}

}  // namespace

int read_lattice(Settings& in, Material& m) {
  const bool named = in.has("transformation");
  m.transformation = static_cast<Transformation>(
      in.choice("transformation", {"tetragonal", "trigonal", "orthorhombic", "monoclinic", "explicit"}));
  if (!named) in.refuse("transformation", "is missing; a custom material needs it in [material]");
  in.enter("austenite");
  const std::optional<double> cube = in.real_if_given("a_angstrom", lattice_parameter);

  in.enter("martensite");
  const Settings::Keys parameters{"a_angstrom", "b_angstrom", "c_angstrom", "alpha_deg"};
  if (m.transformation == Transformation::given) {
    in.skip({"stretches", "a_angstrom", "b_angstrom", "c_angstrom", "alpha_deg", "beta_deg"},
            "with explicit tensors");
    return read_variants(in, m);
  }
  in.skip({"tensors"});
  if (in.has("tensors")) in.refuse("tensors", "needs transformation = \"explicit\" in [material]");
  const bool by_stretches = in.way({{"stretches"}, parameters}) == 0;
  m.distortion = by_stretches ? from_stretches(in, m.transformation)
                              : from_parameters(in, m.transformation, cube.value_or(1));
  if (!by_stretches && !cube)
    in.refuse("a_angstrom", "needs the cubic lattice parameter too; add a_angstrom to [austenite]");
  if (m.transformation == Transformation::monoclinic) {
    m.distortion.beta_deg = in.real("beta_deg", cell_angle);
  } else {
    in.skip({"beta_deg"}, "but on a monoclinic cell");
  }
  return std::array{3, 4, 6, 12}.at(static_cast<int>(m.transformation));
}

}  // namespace bain
