#include "case/warnings.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

namespace bain {

std::vector<std::string> warnings(const Case& c) {
  std::vector<std::string> found;
  const auto warn_if = [&](bool condition, const char* key, const std::string& text) {
    if (condition) found.push_back(c.about(key) + " " + text);
  };
  std::array<double, 3> spacing{};
  for (int i = 0; i < 3; ++i)
    spacing.at(i) = std::ldexp(c.mesh.size_nm.at(i) / c.mesh.cells.at(i), -c.mesh.refinements);
  const auto [finest, h] = std::ranges::minmax(spacing);
  const double width = std::numbers::pi * c.model.ell_nm;
  const double depth = c.indenter.max_depth_nm;
  const double contact = std::sqrt(c.indenter.radius_nm * depth);  // Hertz's radius.
  const double room = std::min({c.mesh.size_nm[0] / 2, c.mesh.size_nm[1] / 2, c.mesh.size_nm[2]});
  const double travel = c.indenter.speed_nm_s * (c.time.adaptive ? c.time.max_step_s : c.time.step_s);

  warn_if(
      h > width, "model.ell_nm",
      fmt::format(
          "makes interfaces {:.3g} nm wide, and the mesh is too coarse for them, with cells of {:.3g} nm: "
          "they "
          "will stick to the mesh, and fine twins will be missed. Raise mesh.refinements or model.ell_nm.",
          width, h));
  warn_if(room < 2 * contact, "mesh.size_nm",
          fmt::format("makes the box small against the contact: a support is {:.3g} nm from a contact of "
                      "radius {:.3g} nm, "
                      "and will raise the load and shape the martensite. Keep {:.3g} nm or more.",
                      room, contact, 2 * contact));
  warn_if(contact < 1.5 * h, "mesh.refinements",
          fmt::format("leaves cells of {:.3g} nm under a contact of radius {:.3g} nm, so the load will be "
                      "rough. Raise it.",
                      h, contact));
  warn_if(h > 4 * finest, "mesh.cells",
          fmt::format(
              "makes cells {:.3g} times longer than wide, which slows the multigrid. Make them nearer cubes.",
              h / finest));
  warn_if(
      depth > c.indenter.radius_nm / 2, "indenter.max_depth_nm",
      "is over half the tip's radius. The strains will be far beyond those for which the elastic law holds.");
  warn_if(travel > depth / 9.5, c.time.adaptive ? "time.max_step_s" : "time.step_s",
          "gives fewer than ten steps to the full depth, too few to follow a transformation. Lower it.");
  warn_if(c.model.penalty_GPa < 200, "model.penalty_GPa",
          "is under 200, where η strays outside its bounds by over 0.05 beneath the tip. Raise it.");
  warn_if(c.indenter.penalty_GPa_nm * contact < 300, "indenter.penalty_GPa_nm",
          "is soft against the specimen: the tip will sink through the surface, and the load will be too "
          "low. Raise it.");
  warn_if(c.material.chemical_energy_MPa < 0, "material.chemical_energy_MPa",
          "is negative, so martensite is the stable phase and will not revert.");
  warn_if(!c.output.fields_at_s.empty() && c.output.fields_at_s.back() > c.programme().end() * (1 + 1e-9),
          "output.fields_at_s",
          fmt::format("has times after the end of the run, at {:g} s.", c.programme().end()));
  return found;
}

}  // namespace bain
