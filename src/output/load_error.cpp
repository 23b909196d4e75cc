#include "output/load_error.hpp"

#include <fmt/core.h>

#include <numbers>
#include <utility>

#include "case/doubts.hpp"
#include "crystal/half_space.hpp"

namespace bain {
namespace {

/// How far the cells' stresses stray from their mean at each node, against their size, both as energies. A
/// jump between two grains is no error, and is left out.
double roughness(Simulation& simulation) {
  constexpr int stride = 7;
  const Problem& problem = simulation.problem();
  const Grid& grid = problem.grid();
  const Array<double> on_device = zeros<double>("stress sums", 1UL * grid.nodes * stride);
  const Field<double> target = field_of(on_device, grid.owned_nodes, stride);
  problem.physics().add_stress(grid, Fetched(grid, simulation.state().last()), target);
  grid.add_to_owners(target);
  const std::vector<double> sums = to_vector(on_device);
  const std::vector<double> volume = to_vector(grid.volume);
  std::array<double, 2> energies{};
  for (std::size_t node = 0; std::cmp_less(node, grid.owned_nodes); ++node) {
    const double* own = &sums[node * stride];
    energies[1] += own[6];
    if ((problem.hierarchy().mesh().nodes.fixed[node] & between_grains) == 0)
      energies[0] += own[6] - problem.model().stress_norm(converted<Symmetric<double>>(own)) / volume[node];
  }
  reduce_in_place<double>(grid.comm, energies, MPI_SUM);
  return energies[0] / energies[1];
}

}  // namespace

LoadError estimate_error(const Case& c, Simulation& simulation, double load_uN) {
  const double depth = simulation.state().depth();
  if (!c.indenter.is_tip() || load_uN <= 0 || depth <= 0) return {};
  const double load = load_uN / micronewtons;
  const double radius = c.indenter.contact_radius_nm(depth);
  // An elastic load grows as the depth times the contact's radius.
  const double power = 1 + std::log2(c.indenter.contact_radius_nm(2 * depth) / radius);
  const auto of_compliance = [&](double more) {
    return std::pow(std::max(1 - load * more / depth, 0.0), power) - 1;
  };

  LoadError error;
  error.time = simulation.progress().time;
  // At a given depth the load is too high by the share of the energy that is error. This is Zienkiewicz and
  // Zhu's estimate of that, by the vertices. The factor is fitted: see perf/validation/half_space.py.
  constexpr double share_of_roughness = 0.65;
  error.mesh = share_of_roughness * roughness(simulation);
  error.contact = of_compliance(1 / (std::numbers::pi * radius * radius * c.indenter.penalty_GPa_nm));
  if (!c.mesh.file && c.inert.empty() && c.supports.fixed.empty() && c.supports.rollers.size() == 5) {
    error.walls = of_compliance(box_compliance(simulation.problem().model().phases.phase[0].stiffness,
                                               c.mesh.bounds.sizes(), radius));
  }
  return error;
}

std::vector<std::string> warnings_of(const Case& c, const LoadError& error) {
  Doubts doubts(c);
  const auto judge = [&](double share, const char* key, const char* cause, const char* cure) {
    if (!(std::abs(share) > 0.03)) return;
    doubts.question(key,
                    fmt::format("makes the load at {:.4g} s about {:.0f}% too {}, since {}; {}", error.time,
                                100 * std::abs(share), share > 0 ? "high" : "low", cause, cure));
  };
  judge(error.walls, "mesh.size_nm", "the box's walls are near",
        "for a half-space, leave out mesh.size_nm, mesh.cells and mesh.refinements");
  judge(error.mesh, "mesh.refinements", "the contact and its stresses are not resolved",
        c.mesh.adapt ? "raise it, or lower mesh.adapt_tolerance" : "raise it, with mesh.adapt = true");
  judge(error.contact, "indenter.penalty_GPa_nm", "the tip sinks through the surface", "raise it");
  return doubts.warnings();
}

}  // namespace bain
