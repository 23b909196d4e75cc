#include "check/footprint.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/machine.hpp"
#include "physics/tangent_rows.hpp"
#include "solver/policy.hpp"
#include "stepping/needs.hpp"

namespace bain {

namespace {

// Fitted to measured peaks. The factor of the coarsest level grows as n^(4/3), and is somewhat smaller under
// a V-cycle, where held variants drop out of it. While a mesh changes, the last one's states are kept too.
double host_bytes(const Case& c, double coarse_nodes, double coarse_cells, double nodes, int ranks) {
  constexpr double process = 45e6;
  constexpr double for_each_coarse_cell = 700;
  const int slots = node_layout(c).slots();
  const double for_each_node =
      slots *
      (300 + 3.0 * slots + (c.solver.tangent == Case::Solver::Tangent::assembled ? 340.0 * slots : 0)) *
      (c.mesh.adapt ? 1.4 : 1);  // Vectors, and the nodal blocks.
  const double coarse = slots * coarse_nodes;
  const double direct = 3000 * coarse + 200 * std::pow(coarse, 4.0 / 3);
  constexpr double algebraic = 2000;  // For each coarse unknown, with a part of them transformed.
  return ranks * (process + for_each_coarse_cell * coarse_cells) + for_each_node * nodes +
         (CoarsePlan(c, coarse_nodes, nodes, ranks).algebraic ? algebraic * coarse
                                                              : direct * (c.mesh.refinements == 0 ? 1 : 0.8));
}

// The same for what Kokkos holds on a device: the vectors, the transfers, the blocks of every node, and
// the matrices of some coarse cells. The driver's own share is an allowance, and has not been measured.
double device_bytes(const Case& c, double coarse_cells, double nodes, int ranks) {
  constexpr double driver = 600e6;
  const int slots = node_layout(c).slots();
  const double matrices =
      std::min(16.0 * slots * slots * coarse_cells, 1.0 * ranks * TangentRows::most_values_at_once);
  return ranks * driver + 8 * matrices + nodes * slots * (360 + 7.0 * slots) * (c.mesh.adapt ? 1.4 : 1);
}

Memory bytes_for(const Case& c, double coarse_nodes, double coarse_cells, double nodes, int ranks) {
  return {host_bytes(c, coarse_nodes, coarse_cells, nodes, ranks),
          device_bytes(c, coarse_cells, nodes, ranks)};
}

struct Shortage {
  std::string amounts;
  const char* more;
  const char* flag;
};

std::optional<Shortage> shortage(const Memory& needed, const Memory& memory) {
  const auto amounts = [&](double Memory::*kind, const char* name) {
    return fmt::format("about {:.3g} GB of {}, and there is {:.3g} GB", needed.*kind / 1e9, name,
                       memory.*kind / 1e9);
  };
  if (needed.device > memory.device)
    return Shortage{amounts(&Memory::device, "device memory"), "GPUs", "--device-memory-gb"};
  if (needed.host <= memory.host) return {};
  const char* cause = std::isfinite(process_limit_bytes()) ? " under this shell's ulimit" : "";
  return Shortage{amounts(&Memory::host, "memory") + cause, "machines", "--memory-gb"};
}

}  // namespace

Footprint footprint(const Case& c, const MeshCounts& counts, int level, int ranks) {
  const int used = node_layout(c).used();
  const double nodes = counts.nodes(level);
  return {used * nodes, used * counts.nodes(0), counts.cells(level),
          bytes_for(c, counts.nodes(0), counts.cells(0), nodes, ranks),
          CoarsePlan(c, counts.nodes(0), nodes, ranks).algebraic};
}

// The powers of the tolerance and of the contact's radius are those of theory. The rest is fitted to the
// ready cases, on an AMD EPYC: see perf/benchmarks/likely.py.
Likely likely_cost(const Case& c, const MeshCounts& counts, int ranks) {
  const bool transforms = !c.model.elastic_only;
  const double most = counts.nodes(c.mesh.refinements);
  const bool local = c.indenter.is_tip() && !c.initial.fills_specimen();
  const double cells_across =
      local ? c.indenter.contact_radius_nm() / std::cbrt(c.mesh.bounds.volume() / most) : std::cbrt(most) / 4;
  const Case::Indenter& tip = c.indenter;
  const double energy =
      local ? tip.modulus_GPa * tip.contact_radius_nm() * std::pow(tip.deepest_nm(), 2) / 2 : 0;
  const double slack = energy > 0 ? std::max(least_energy(c, most) / energy, 1.0) : 1;
  const double for_stress = 80 * std::pow(slack * c.mesh.adapt_tolerance, -0.6);
  const double for_martensite = !transforms ? 0 : local ? 25 * std::pow(cells_across, 3) : 10 * most;
  const double nodes =
      std::max(1 / (1 / (for_stress + for_martensite) + 1 / most), counts.nodes(c.mesh.min_refinements));

  // Slow loading lets the martensite move in bursts, each of which takes its own steps.
  const Programme& programme = c.programme();
  const auto ramps = static_cast<double>(programme.segments());
  const double slowness = std::clamp(programme.end() * c.model.mobility_per_MPa_s, 0.01, 30.0);
  const double steps =
      !c.time.adaptive ? programme.end() / c.time.step_s
      : transforms     ? 70 * std::pow(slowness, 0.15) * std::sqrt(std::max(cells_across / 6, 1.0) * ramps)
                       : 25 * ramps;
  const double seconds_of_step = transforms ? 0.7e-6 : 0.35e-6;  // For each unknown.
  const double unknowns = nodes * node_layout(c).used();
  const double with_blocks = transforms ? nodes : 0.6 * nodes;  // Austenite's are smaller.
  return {unknowns, host_bytes(c, counts.nodes(0), counts.cells(0), with_blocks, ranks),
          unknowns * steps * seconds_of_step};
}

std::optional<std::string> beyond_limits(const Case& c, const CoarseMesh& coarse, double nodes, int ranks,
                                         const Memory& memory) {
  const double unknowns = nodes * node_layout(c).used();
  const Memory bytes = bytes_for(c, static_cast<double>(coarse.points.size()),
                                 static_cast<double>(coarse.cells.size()), nodes, ranks);
  const std::string start = fmt::format("needs {:.0f} unknowns or more", unknowns);
  const char* cure = "mesh.adapt_tolerance";
  if (c.mesh.max_unknowns > 0 && unknowns > c.mesh.max_unknowns)
    return fmt::format("{}, and mesh.max_unknowns is {:.0f}; raise that or {}", start, c.mesh.max_unknowns,
                       cure);
  if (nodes * node_layout(c).slots() > static_cast<double>(std::numeric_limits<PetscInt>::max()))
    return fmt::format("{}, too many for this PETSc's indices; build with 64-bit indices or raise {}", start,
                       cure);
  if (const auto lack = shortage(bytes, memory))
    return fmt::format("{}, and so {}; use more {} or raise {}", start, lack->amounts, lack->more, cure);
  return {};
}

void refuse_too_large(const Case& c, const MeshCounts& counts, int ranks, const Memory& memory) {
  const int level = c.mesh.min_refinements;
  const Footprint size = footprint(c, counts, level, ranks);
  const std::string start = fmt::format("{} = {} and {} make {:.4g} unknowns",
                                        c.about(c.mesh.adapt ? "mesh.min_refinements" : "mesh.refinements"),
                                        level, c.mesh.file ? "mesh.file" : "mesh.cells", size.unknowns);
  // The vectors have the idle slots too, and the coarsest matrix some 27 entries a row for each slot.
  const double slots = node_layout(c).slots();
  const double indices = slots * std::max(counts.nodes(level), 27 * slots * counts.nodes(0) / ranks);
  if (indices > static_cast<double>(std::numeric_limits<PetscInt>::max())) {
    throw InputError(fmt::format(
        "{}, too many for this PETSc's {}-bit indices; lower either, or build with 64-bit indices", start,
        8 * sizeof(PetscInt)));
  }
  if (const auto lack = shortage(size.bytes, memory)) {
    throw InputError(
        fmt::format("{}, which need {}; lower either, or use more {}. To check for another machine, give its "
                    "memory with {}",
                    start, lack->amounts, lack->more, lack->flag));
  }
  // A rank counts its own nodes, and the entities of the coarsest mesh, in 32 bits.
  constexpr double most = std::numeric_limits<int>::max();
  if (size.cells / ranks > most || 15 * counts.cells(0) > most) {
    throw InputError(
        start +
        ", too many for the indices of one rank; use more ranks, or fewer cells and more refinements");
  }
}

}  // namespace bain
