#include <fmt/format.h>

#include "base/machine.hpp"
#include "base/mpi.hpp"
#include "base/runtime.hpp"
#include "check/warnings.hpp"
#include "cli/origin.hpp"
#include "crystal/phases.hpp"
#include "kernels/loop/backend.hpp"
#include "output/progress_display.hpp"
#include "output/summary.hpp"

namespace bain {
namespace {

/// As Miller indices, if small ones come within a tenth of a degree.
std::string direction_text(const Eigen::Vector3d& axis) {
  for (int largest = 1; largest <= 12; ++largest) {
    const Eigen::Vector3d indices = (largest * axis / axis.cwiseAbs().maxCoeff()).array().round() + 0.0;
    const double miss = (indices.normalized() - axis).norm();
    if (miss < 1.7e-3) return fmt::format("{}[{:.0f}]", miss < 1e-9 ? "" : "about ", fmt::join(indices, " "));
  }
  return fmt::format("[{:.4f}]", fmt::join(axis, " "));
}

Json size_json(const Footprint& size) {
  return {{"unknowns", std::llround(size.unknowns)},
          {"cells", std::llround(size.cells)},
          {"coarse_unknowns", std::llround(size.coarse_unknowns)},
          {"coarse_solver", size.algebraic ? "algebraic" : "direct"},
          {"memory_bytes", std::round(size.bytes.host)},
          {"device_memory_bytes", std::round(size.bytes.device)}};
}

/// Adds the same to `json`.
std::string alloy_lines(const Case& c, Json& json) {
  const auto listed = [](const Eigen::Vector3d& v) { return Json{v[0], v[1], v[2]}; };
  const Eigen::Matrix3d axes = orientation(c.crystal);
  std::string text = fmt::format("# grains: {}\n", c.grains.size());
  json.update({{"grains", c.grains.size()},
               {"variants", c.material.variants()},
               {"chemical_energy_MPa", c.material.chemical_energy_MPa[1]}});
  if (c.grains.empty()) {
    text = fmt::format("# the specimen's axes in the crystal: x {}, y {}, z {}\n",
                       direction_text(axes.row(0)), direction_text(axes.row(1)), direction_text(axes.row(2)));
    json["axes"] = {{"x", listed(axes.row(0))}, {"y", listed(axes.row(1))}, {"z", listed(axes.row(2))}};
  }
  text += fmt::format("# variants: {}", c.material.variants());
  if (c.material.transformation != Transformation::given) {
    text += fmt::format(", with the cell's edges stretched by {:.4f}",
                        fmt::join(c.material.distortion.stretches, ", "));
    json["stretches"] = listed(c.material.distortion.stretches);
  }
  text += fmt::format("\n# chemical energy of the first: {:g} MPa\n", c.material.chemical_energy_MPa[1]);
  if (c.model.elastic_only) return text;
  json["nucleation"] = {{"barrier_MPa", barrier_MPa(c.material)}, {"stress_MPa", nucleation_stress_MPa(c)}};
  return text + fmt::format("# threshold of nucleation: {}\n", threshold_text(c));
}

Memory job_memory(const Arguments& arguments) {
  // Ranks take equal shares, so the one with the least memory decides.
  MPI_Comm comm = MPI_COMM_WORLD;
  const auto of_all = [&](double own) { return size_of(comm) * reduced(comm, own, MPI_MIN); };
  return {arguments.memory_gb
              ? 1e9 * *arguments.memory_gb
              : of_all(std::min(memory_limit_bytes() / machine_share(comm).ranks, process_limit_bytes())),
          arguments.device_memory_gb ? 1e9 * *arguments.device_memory_gb : of_all(device_memory_of_rank())};
}

}  // namespace

Admitted admit_case(const Arguments& arguments) {
  const Case c = load_with_start(arguments);
  Doubts doubts(c);
  const Survey specimen = survey(c, doubts);
  const int ranks = size_of(MPI_COMM_WORLD);
  const Memory available = job_memory(arguments);
  refuse_too_large(c, specimen.counts, ranks, available);
  return {c,
          footprint(c, specimen.counts, c.mesh.refinements, ranks),
          footprint(c, specimen.counts, c.mesh.min_refinements, ranks),
          likely_cost(c, specimen.counts, ranks),
          available,
          warnings(c, specimen, doubts)};
}

void print_warnings(const std::vector<std::string>& warnings) {
  if (rank_of(MPI_COMM_WORLD) != 0) return;
  for (const std::string& warning : warnings) fmt::print(stderr, "bain: warning: {}\n", warning);
}

Status check_command(Arguments arguments) {
  const bool for_devices = on_device || arguments.device_memory_gb;
  // A case that is checked for another machine will not meet this one's GPUs.
  if (arguments.memory_gb && !arguments.device_memory_gb) arguments.device_memory_gb = Memory::unlimited;
  const auto [c, size, least, likely, available, warnings] = admit_case(arguments);
  if (!c.initial.from.empty()) find_origin(c);
  Json json{{"format_version", 1},
            {"case", Json::parse(toml_as_json(c.resolved()))},
            {"levels", c.mesh.refinements + 1}};
  json.update(size_json(size));
  std::string text = fmt::format(
      "{}\n{}# unknowns: {:.0f}\n# cells: {:.0f}\n# levels: {}, the coarsest with {:.0f} unknowns\n"
      "# the coarsest level is solved {}\n# memory needed: about {:.3g} GB\n",
      c.resolved(), alloy_lines(c, json), size.unknowns, size.cells, c.mesh.refinements + 1,
      size.coarse_unknowns, size.algebraic ? "by algebraic multigrid" : "directly", size.bytes.host / 1e9);
  if (for_devices) text += fmt::format("# device memory needed: about {:.3g} GB\n", size.bytes.device / 1e9);
  if (c.mesh.adapt) {
    json["least"] = size_json(least);
    text += fmt::format(
        "# those are the most; the mesh adapts, and has at least {:.0f} unknowns in {:.3g} GB{}\n",
        least.unknowns, least.bytes.host / 1e9,
        least.algebraic && !size.algebraic ? ", with algebraic multigrid while it is small" : "");
    json["likely"] = {{"unknowns", std::round(likely.unknowns)},
                      {"memory_bytes", std::round(likely.bytes)},
                      {"core_seconds", likely.core_seconds}};
    text += fmt::format("# likely: {:.2g} million unknowns, {:.2g} GB, and {:.2g} {} on one core\n",
                        likely.unknowns / 1e6, likely.bytes / 1e9,
                        likely.core_seconds / (likely.core_seconds < 5400 ? 60 : 3600),
                        likely.core_seconds < 5400 ? "minutes" : "hours");
  }
  json.update({{"warnings", warnings}, {"text", text}});
  say(arguments.json ? json_text(json) : text);
  print_warnings(warnings);
  return Status::finished;
}

}  // namespace bain
