#include "check/warnings.hpp"

#include <fmt/core.h>

#include <cmath>
#include <limits>
#include <numbers>

namespace bain {
namespace {

struct Warnings {
  Doubts& doubts;

  void add_if(bool condition, const char* key, const std::string& text) {
    if (condition) doubts.warn(key, text);
  }
};

void judge_mesh(const Case& c, const Survey& specimen, Warnings& warn) {
  const double width = std::numbers::pi * c.material.ell_nm.minCoeff();
  warn.add_if(specimen.spacing_nm > width && !c.model.elastic_only, "model.ell_nm",
              fmt::format("makes interfaces {:.3g} nm wide, and the mesh is too coarse for them, with cells "
                          "of {:.3g} nm: they will stick to the mesh, and fine twins will be missed. Raise "
                          "mesh.refinements or model.ell_nm. Only the latter changes the threshold of "
                          "nucleation, {}",
                          width, specimen.spacing_nm, threshold_text(c)));
  warn.add_if(
      specimen.elongation > 4, "mesh.cells",
      fmt::format(
          "makes cells {:.3g} times longer than wide, which slows the multigrid. Make them nearer cubes.",
          specimen.elongation));
  if (!c.mesh.file) return;
  for (const std::string& unused : c.mesh.file->unused) warn.doubts.warn("mesh.file", unused);
  for (const std::string& unused : c.mesh.file->unused_by_one_crystal)
    warn.add_if(c.grains.empty() && c.inert.empty(), "mesh.file", unused);
  for (const std::string& unused : c.mesh.file->unused_unless_periodic)
    warn.add_if(!c.periodic, "mesh.file", unused);
  warn.add_if(
      specimen.poor_cells > 0, "mesh.file",
      fmt::format(
          "has {} poor cell(s), the worst with a quality of {:.2g} where a regular one has 1. They slow the "
          "multigrid and spoil the stresses. Run Gmsh's optimiser.",
          specimen.poor_cells, specimen.worst_quality));
  const double size = c.mesh.bounds.sizes().maxCoeff();
  warn.add_if(size < 2 * width || size > 5e3 * width, "mesh.file",
              fmt::format("is {:.3g} nm across, against interfaces of {:.3g} nm, which suggests the wrong "
                          "unit. mesh.scale is the file's unit in nm.",
                          size, width));
}

void judge_tip(const Case& c, const Survey& specimen, Warnings& warn) {
  const Case::Indenter& tip = c.indenter;
  const double depth = tip.deepest_nm();
  const double contact = tip.contact_radius_nm();
  if (depth == 0) return;
  const Eigen::AlignedBox3d& box = c.mesh.bounds;
  const double room =
      std::min((tip.apex - box.min()).minCoeff(), (box.max() - tip.apex).head<2>().minCoeff());
  warn.add_if(
      !c.mesh.file && room < 2 * contact, "mesh.size_nm",
      fmt::format("makes the box small against the contact: a side or the bottom is {:.3g} nm from a "
                  "contact of radius {:.3g} nm, and will change the load and shape the martensite. Keep "
                  "{:.3g} nm or more.",
                  room, contact, 2 * contact));
  warn.add_if(contact < 1.5 * specimen.spacing_nm, "mesh.refinements",
              fmt::format("leaves cells of {:.3g} nm under a contact of radius {:.3g} nm, so the load will "
                          "be rough. Raise it.",
                          specimen.spacing_nm, contact));
  warn.add_if(specimen.clearance_nm > depth / 2, "indenter.offset_nm",
              "leaves the tip's apex beside the surface or high above it, so it may touch late or never.");
  warn.add_if(
      tip.shape == Case::Indenter::Shape::sphere && depth > tip.radius_nm / 2, "indenter.radius_nm",
      "is under twice the depth. The strains will be far beyond those for which the elastic law holds.");
  warn.add_if(tip.penalty_GPa_nm * contact < 300, "indenter.penalty_GPa_nm",
              "is soft against the specimen: the tip will sink through the surface, and the load will be too "
              "low. Raise it.");
}

/// Between two phases the barrier's curvature is −8γ/πℓ, to which the listed terms add theirs, and the
/// dissipation's is (1/m₁ + 1/m₂)/τ. In a longer step than makes these cancel, the step's potential may have
/// several minima.
void judge_convexity(const Case& c, Doubts& doubts) {
  const Material& m = c.material;
  std::string formula = "πℓ/(4γm) = ";
  double limit = std::numeric_limits<double>::infinity();
  for (int i = 0; i <= m.variants(); ++i) {
    for (int j = 0; j < i; ++j) {
      const double drag = 1e-3 * (1 / m.mobility_per_MPa_s[i] + 1 / m.mobility_per_MPa_s[j]);
      double concavity = 8 * m.gamma_J_m2(i, j) / (std::numbers::pi * m.ell_nm(i, j));
      for (const auto& [key, effect] : c.effects) {
        if (effect.curvature.least >= 0) continue;
        concavity -= (j > 0 ? 2 : effect.curvature.exchanges_only ? 0 : 1) * effect.curvature.least;
        formula = "which with " + key + " is ";
      }
      limit = std::min(limit, drag / concavity);
    }
  }
  constexpr double elastic_help = 1.1;
  const double step = std::min(c.time.adaptive ? c.time.max_step_s : c.time.step_s, c.programme().end());
  limit *= std::array{1.0, 1.5, 11.0 / 6}.at(c.time.order - 1);  // Each step is a shorter one of Euler's.
  if (step <= elastic_help * limit) return;
  doubts.question(
      c.time.adaptive ? "time.max_step_s" : "time.step_s",
      fmt::format("allows steps of {:.3g} s, beyond the limit of convexity, {}{:.3g} s. A step "
                  "may then land in the wrong minimum, with the wrong amount of martensite; lower it",
                  step, formula, limit));
}

/// Under a load, martensite is meant to revert, unless the temperature changes. With no load, noise is meant
/// to grow.
void judge_stability(const Case& c, Doubts& doubts) {
  const Material& m = c.material;
  const auto [coldest, warmest] = c.programme().warmings();
  const double gain = m.chemical_energy_MPa[0] - m.chemical_energy_MPa.minCoeff();
  if (c.indenter.shape != Case::Indenter::Shape::none) {
    if (gain <= 0 || coldest < warmest || std::ranges::count(c.insisted, "material.chemical_energy_MPa") > 0)
      return;
    const bool alike = m.chemical_energy_MPa.tail(m.variants()).isConstant(-gain);
    return doubts.warn(
        !alike                            ? "material.phases"
        : c.has("material.temperature_K") ? "material.temperature_K"
                                          : "material.chemical_energy_MPa",
        fmt::format("makes the chemical energy negative, {:.3g} MPa, so martensite is the stable "
                    "phase and will not revert.",
                    -gain));
  }
  // The barrier's force falls by twice its height from austenite to martensite.
  const double strongest_noise = c.initial.amplitude * m.variants();
  if (c.initial.state == Case::Initial::State::noise &&
      chemical_gains(c).maxCoeff() - m.entropy_MPa_K * coldest < barrier_MPa(m) * (1 - 2 * strongest_noise))
    doubts.warn("initial.state",
                "is noise that will decay, as it is below the threshold of nucleation, " + threshold_text(c));
}

}  // namespace

std::vector<std::string> warnings(const Case& c, const Survey& specimen, Doubts& doubts) {
  Warnings warn{doubts};
  judge_planting(c, doubts);
  judge_mesh(c, specimen, warn);
  if (c.indenter.is_tip()) judge_tip(c, specimen, warn);
  const Programme& programme = c.programme();
  const double travel = programme.top_speed() * (c.time.adaptive ? c.time.max_step_s : c.time.step_s);
  const bool blind = c.time.tolerance == 0 && !c.model.elastic_only;
  warn.add_if(travel > programme.farthest() / 9.5 && blind,
              c.time.adaptive ? "time.max_step_s" : "time.step_s",
              "gives fewer than ten steps to the full depth, too few to follow a transformation. Lower it.");
  if (blind) judge_convexity(c, doubts);
  warn.add_if(c.model.penalty_GPa < 200, "model.penalty_GPa",
              "is under 200, where η strays outside its bounds by over 0.05 beneath the tip. Raise it.");
  judge_stability(c, doubts);
  warn.add_if(!c.output.fields_at_s.empty() && c.output.fields_at_s.back() > programme.end() * (1 + 1e-9),
              "output.fields_at_s",
              fmt::format("has times after the end of the run, at {:g} s.", programme.end()));
  std::vector<std::string> all = c.notes;
  std::ranges::copy(doubts.warnings(), std::back_inserter(all));
  return all;
}

}  // namespace bain
