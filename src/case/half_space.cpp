// The box, the mesh and the penalties of a tip that has been given none. perf/validation/half_space.py holds
// them to theory.
#include "crystal/half_space.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "case/readers.hpp"
#include "crystal/phases.hpp"

namespace bain {
namespace {

constexpr double box_in_radii = 64;  // Of the deepest contact.
constexpr int bricks_across = 4;

// Of the depth, for the two penalties. A stiffer contact takes more of Newton's iterations to find its rim.
constexpr double sinking = 0.01;
constexpr double swelling = 3e-3;

double rounded(double value) { return std::stod(fmt::format("{:.3g}", value)); }

/// How far the surface rises for each unit of height and of 1/ε, with the trace of each variant that the
/// penalty leaves in austenite.
double swelling_GPa(const Case& c) {
  const Phases phases = make_phases(c);
  double sum = 0;
  for (int i = 1; i <= phases.variants(); ++i) {
    const double barrier =
        4 / std::numbers::pi * phases.interface_energy(0, i) / phases.interface_length(0, i);
    const Eigen::Matrix3d u = phases.phase[i].stretch - Eigen::Matrix3d::Identity();
    const Eigen::Vector<double, 6> strain(u(0, 0), u(1, 1), u(2, 2), 2 * u(1, 2), 2 * u(0, 2), 2 * u(0, 1));
    const Voigt& stiffness = phases.phase[0].stiffness;
    sum -= (phases.phase[i].chemical_energy + barrier) * stiffness.row(2).dot(strain) / stiffness(2, 2);
  }
  return sum;
}

}  // namespace

void fit_half_space(Settings& in, Case& c) {
  Case::Indenter& tip = c.indenter;
  // A run that goes on from another is read again with that one's box.
  const double depth = c.initial.from.empty() ? tip.deepest_nm() : std::max(tip.deepest_nm(), length.least);
  const double radius = tip.is_tip() && depth > 0 ? tip.contact_radius_nm(depth) : 0;
  in.enter("mesh");
  if (!(radius > 0) || c.initial.fills_specimen() || !c.inert.empty()) {
    return in.refuse("size_nm",
                     "is missing; add size_nm and cells to [mesh], or a file. Only a tip that presses into "
                     "one crystal, with no layers or noise, gets a box by default");
  }
  const auto choose = [&](const char* key, double& value, double chosen) {
    if (in.has(key)) return;
    value = rounded(chosen);
    in.resolve(key, number_text(value));
  };

  // The sides stiffen a box, and a deep one yields as a column does. At one height the two cancel.
  const Voigt stiffness = rotated(c.material.austenite_stiffness, orientation(c.crystal));
  const double side = rounded(std::clamp(box_in_radii * radius, length.least, length.most / 10));
  const double lack = -box_compliance(stiffness, {side, side, side}, radius) * stiffness(2, 2) * side;
  const double height = rounded(side * (lack > 0 ? 1 + std::min(lack, 3.0) : 1));
  c.mesh.bounds = {Eigen::Vector3d::Zero(), Eigen::Vector3d(side, side, height)};
  c.mesh.cells = {bricks_across, bricks_across, static_cast<int>(std::lround(bricks_across * height / side))};
  in.resolve("size_nm", list_text({side, side, height}));
  in.resolve("cells", list_text({c.mesh.cells.begin(), c.mesh.cells.end()}, true));
  if (!in.has("refinements")) {
    const double cell = std::ldexp(side / bricks_across, -c.mesh.refinements);
    if (!c.model.elastic_only && cell > 2 * c.material.ell_nm.minCoeff()) ++c.mesh.refinements;
    in.resolve("refinements", std::to_string(c.mesh.refinements));
  }
  const Eigen::Vector3d top(side / 2, side / 2, height);
  tip.apex += top;

  in.enter("initial");
  if (c.initial.state == Case::Initial::State::nucleus && !in.has("centre_nm")) {
    c.initial.centre_nm = tip.apex;
    in.resolve("centre_nm", list_text({tip.apex.begin(), tip.apex.end()}));
  }
  in.enter("indenter");
  choose("penalty_GPa_nm", tip.penalty_GPa_nm, std::clamp(tip.modulus_GPa / radius / sinking, 100.0, 1e5));
  in.enter("model");
  if (!c.model.elastic_only) {
    choose("penalty_GPa", c.model.penalty_GPa,
           std::clamp(std::abs(swelling_GPa(c)) * height / (swelling * depth), c.model.penalty_GPa, 1e5));
  }
}

}  // namespace bain
