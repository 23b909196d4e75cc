#include "bench/benchmark.hpp"

#include <fmt/core.h>

#include "bench/measures.hpp"
#include "mesh/vector_view.hpp"

namespace bain {
namespace {

/// What a kernel does over all ranks: the flops of its cells, and the least that it must move through memory.
struct Work {
  double flops;
  double bytes;
  bool single;
};

class Benchmark {
 public:
  Benchmark(const Case& c, Simulation& simulation)
      : case_(c),
        simulation_(simulation),
        problem_(simulation.problem()),
        grid_(problem_.grid()),
        linear_(simulation.newton().linear_solver()),
        step_(simulation.accepted().begin({{1}, simulation.progress().step_size},
                                          {simulation.programme().at(simulation.progress().time) +
                                           c.indenter.rate * simulation.progress().step_size})),
        unknowns_(static_cast<double>(problem_.unknowns())),
        roofs_(measure_roofs(grid_.comm)),
        flops_(count_flops(problem_.model(),
                           patch_topology(std::min(c.mesh.refinements, PatchLayout::max_depth)).layout)),
        residual_(grid_.make_vector()),
        result_(grid_.make_vector()) {
    report_ = {{"format_version", 1},
               {"unknowns", problem_.unknowns()},
               {"levels", c.mesh.refinements + 1},
               {"peak_single_flops", roofs_.single_flops},
               {"peak_double_flops", roofs_.double_flops},
               {"bandwidth_bytes_s", roofs_.bandwidth}};
    describe_build(grid_.comm, report_);
  }

  void time_kernels() {
    linearise();
    const PatchFlops::ByKind patches = count_patches();
    const double all = patches.unstrained + patches.strained + patches.mixed;
    report_["patch_shares"] = {{"unstrained", patches.unstrained / all},
                               {"strained", patches.strained / all},
                               {"mixed", patches.mixed / all}};
    const double real = single() ? 4 : 8;
    const double slots = grid_.slots;
    const double mixed_share = patches.mixed / all;
    Tangent& tangent = linear_.finest_tangent();

    time("residual", Work{all * flops_.residual, 24 * unknowns_, false},
         [&] { step_.residual(state(), residual_); });
    const double newton =
        patches.mixed * flops_.newton_tangent + (all - patches.mixed) * flops_.austenite_tangent;
    time("tangent", Work{newton, operator_bytes(), single()},
         [&] { tangent.apply(Fidelity::held, residual_, result_); });
    time_smoother_operator("smoother_operator");
    const double block_bytes = real * unknowns_ * (1 + (1 + mixed_share) * (slots + 1) / 2);
    time("blocks", Work{weighted(flops_.blocks), block_bytes, single()}, [&] { tangent.build_blocks(); });
    const SolverPolicy& policy = simulation_.accepted().policy;
    const Chebyshev polynomial = policy.polynomial(policy.smoothing_degree);
    const double sweep_bytes = real * unknowns_ * (8 + mixed_share * (slots + 1) / 2);
    const double sweep_flops = std::lerp(weighted(flops_.stressless_tangent),
                                         weighted(flops_.smoother_tangent), 1.0 / polynomial.degree);
    time(
        "smoother_sweep", Work{sweep_flops, sweep_bytes, single()},
        [&] { tangent.smooth(polynomial, residual_, result_, false); }, polynomial.degree);
  }

  void time_solver() {
    KSP ksp = simulation_.newton().ksp();
    check(KSPSetTolerances(ksp, simulation_.accepted().policy.linear_rtol, PETSC_DEFAULT, PETSC_DEFAULT,
                           PETSC_DEFAULT));
    time("newton_iteration", {}, [&] {
      linearise();
      check(KSPSetOperators(ksp, linear_.newton_operator(), linear_.smoother_operator()));
      check(KSPSolve(ksp, residual_, result_));
    });
    PetscInt iterations = 0;
    check(KSPGetIterationNumber(ksp, &iterations));
    report_["kernels"]["newton_iteration"]["linear_its"] = iterations;
    time("v_cycle", {}, [&] { check(PCApply(preconditioner(ksp), residual_, result_)); });
  }

  /// PETSc's product with the smoother's operator, assembled in nodal blocks. That matrix is the host's, so
  /// it is no peer of a device's kernels.
  void time_assembled(double spare_bytes) {
    if (on_device) return;
    constexpr double neighbours = 16;
    const Tree& tree = problem_.hierarchy().tree;
    if (tree.coarsest_level() < tree.finest_level()) return;
    if (2.6 * 8 * neighbours * grid_.slots * unknowns_ > spare_bytes) return;
    // PETSc counts a rank's entries in its own integers.
    const double entries = neighbours * grid_.slots * grid_.slots * grid_.nodes;
    if (on_any_rank(grid_.comm, entries > static_cast<double>(std::numeric_limits<PetscInt>::max()))) return;
    AssembledTangent assembled(problem_.physics(), grid_, false, MATBAIJ);
    assembled.assemble(linearisation(Fetched(grid_, state())));
    MatInfo info{};
    check(MatGetInfo(assembled.matrix(), MAT_GLOBAL_SUM, &info));
    time("baij_product", Work{2 * info.nz_used, 8 * info.nz_used + 16 * unknowns_, false},
         [&] { check(MatMult(assembled.matrix(), residual_, result_)); });
  }

  /// The operator that the assembled one equals: in double precision, and with no short cut.
  void time_in_double() {
    const std::unique_ptr<Tangent> exact = problem_.physics().tangent(grid_, true);
    exact->linearise(linearisation(Fetched(grid_, state())));
    const double patches = problem_.hierarchy().tree.cells() / cells_in_patch();
    time("smoother_operator_double", Work{patches * flops_.centroid_tangent, 48 * unknowns_, false},
         [&] { exact->apply(Fidelity::smoother, residual_, result_); });
    time("tangent_double", Work{patches * flops_.newton_tangent, 48 * unknowns_, false},
         [&] { exact->apply(Fidelity::newton, residual_, result_); });
  }

  void time_transformed() {
    plant_martensite(simulation_, std::numeric_limits<double>::infinity());
    linearise();
    time_smoother_operator("smoother_operator_transformed");
  }

  const Json& report() const { return report_; }

 private:
  Vec state() const { return simulation_.state().last(); }
  int cells_in_patch() const { return 1 << 3 * std::min(case_.mesh.refinements, PatchLayout::max_depth); }
  bool single() const { return !simulation_.accepted().policy.exact; }

  /// Double precision in and out, and the state, the direction, the product and the penalty in the level's
  /// own.
  double operator_bytes() const { return unknowns_ * (16 + 4 * (single() ? 4 : 8)); }

  void linearise() { linear_.linearise(step_.at(step_.residual(state(), residual_)), state(), true); }

  /// That of the solver's finest level, for another tangent.
  Linearisation linearisation(const NodalState& now) const {
    problem_.physics().nodal_weights(grid_, simulation_.state().step(0), now, result_);
    return {step_.duration(), now, result_, linear_.contact()};
  }

  PatchFlops::ByKind count_patches() const {
    const auto count = [&](Kind kind) {
      double cells = 0;
      for (const Sweep& sweep : linear_.finest_tangent().schedule().interior)
        cells += static_cast<double>(std::ranges::count(to_vector(sweep.kind), kind) *
                                     sweep.patches.cells_in_each);
      return reduced(grid_.comm, cells, MPI_SUM) / cells_in_patch();
    };
    return {count(unstrained), count(strained), count(mixed)};
  }

  double weighted(const PatchFlops::ByKind& flops) const {
    const PatchFlops::ByKind patches = count_patches();
    return patches.unstrained * flops.unstrained + patches.strained * flops.strained +
           patches.mixed * flops.mixed;
  }

  void time_smoother_operator(const char* name) {
    time(name, Work{weighted(flops_.smoother_tangent), operator_bytes(), single()},
         [&] { linear_.finest_tangent().apply(Fidelity::smoother, residual_, result_); });
  }

  void time(const char* name, std::optional<Work> work, const std::function<void()>& kernel,
            int repeats_inside = 1) {
    const double seconds = best_seconds(grid_.comm, kernel) / repeats_inside;
    Json& entry =
        report_["kernels"][name] = {{"seconds", seconds}, {"ns_per_unknown", 1e9 * seconds / unknowns_}};
    if (!work) return;
    const double peak = work->single ? roofs_.single_flops : roofs_.double_flops;
    entry.update(
        {{"precision", work->single ? "single" : "double"},
         {"flops", work->flops},
         {"bytes", work->bytes},
         {"share_of_peak", work->flops / peak / seconds},
         {"share_of_roofline", std::max(work->flops / peak, work->bytes / roofs_.bandwidth) / seconds}});
  }

  const Case& case_;
  Simulation& simulation_;
  Problem& problem_;
  const Grid& grid_;
  LinearSolver& linear_;
  Increment step_;
  double unknowns_;
  Roofs roofs_;
  PatchFlops flops_;
  OwnedVec residual_, result_;
  Json report_;
};

}  // namespace

void plant_martensite(Simulation& simulation, double radius) {
  const Problem& problem = simulation.problem();
  const Hierarchy& hierarchy = problem.hierarchy();
  const int variants = problem.model().phases.variants();
  const Point apex(problem.model().touching.apex.entry);
  const HostValues state(simulation.state().last());
  double* node = state.data();
  for (std::size_t k = 0; const Point& position : hierarchy.positions()) {
    const bool barred = (hierarchy.mesh().nodes.fixed[k++] & between_grains) != 0;
    const double martensite = barred ? 0 : std::clamp(4 * (1 - (position - apex).norm() / radius), 0.0, 1.0);
    std::fill_n(std::fill_n(node, eta_slot(0), 0.0), variants, martensite / variants);
    node += problem.grid().slots;
  }
}

double planted_radius(const Case& c) {
  return c.indenter.is_tip() ? 2 * c.indenter.contact_radius_nm() : c.mesh.bounds.sizes().norm() / 2;
}

Json run_benchmark(const Case& c, Simulation& simulation, double spare_bytes) {
  Benchmark benchmark(c, simulation);
  benchmark.time_kernels();
  benchmark.time_solver();
  benchmark.time_assembled(spare_bytes);
  benchmark.time_in_double();
  benchmark.time_transformed();
  return benchmark.report();
}

std::string benchmark_table(const Json& report) {
  const auto number = [](const Json& value, double scale = 1) { return scale * value.get<double>(); };
  const Json& shares = report["patch_shares"];
  std::string text = fmt::format(
      "{} unknowns, {} rank(s) of {} thread(s), {} {}, {}\n"
      "Patches: {:.1f}% unstrained austenite, {:.1f}% strained austenite, {:.1f}% mixed\n"
      "Roofs: {:.1f} Gflop/s in single and {:.1f} in double precision, {:.1f} GB/s\n\n"
      "{:<30}{:>11}{:>12}{:>11}{:>9}{:>9}{:>13}\n",
      report["unknowns"].dump(), report["ranks"].dump(), report["threads"].dump(),
      report["backend"].get<std::string>(), report["instruction_set"].get<std::string>(),
      report["processor"].get<std::string>(), number(shares["unstrained"], 100),
      number(shares["strained"], 100), number(shares["mixed"], 100),
      number(report["peak_single_flops"], 1e-9), number(report["peak_double_flops"], 1e-9),
      number(report["bandwidth_bytes_s"], 1e-9), "kernel", "ms", "ns/unknown", "precision", "Gflop/s",
      "of peak", "of roofline");
  for (const auto& [name, kernel] : report["kernels"].items()) {
    text += fmt::format("{:<30}{:>11.3f}{:>12.1f}", name, number(kernel["seconds"], 1e3),
                        number(kernel["ns_per_unknown"]));
    if (kernel.contains("flops")) {
      text += fmt::format("{:>11}{:>9.1f}{:>8.0f}%{:>12.0f}%", kernel["precision"].get<std::string>(),
                          number(kernel["flops"], 1e-9) / number(kernel["seconds"]),
                          number(kernel["share_of_peak"], 100), number(kernel["share_of_roofline"], 100));
    }
    if (kernel.contains("linear_its"))
      text += fmt::format("   with {} linear iteration(s)", kernel["linear_its"].dump());
    text += '\n';
  }
  if (report.contains("device_loops")) {
    const Json& loops = report["device_loops"];
    text += fmt::format(
        "\nOn a device, a Newton iteration with three of GMRES has {} launches, {} fences and {} bytes to or "
        "from the host.\n"
        "The smoother's operator has {:.2f} global atomics for each mixed cell.\n",
        loops["launches"].dump(), loops["fences"].dump(), loops["host_device_bytes"].dump(),
        number(loops["global_atomics_per_cell"]));
  }
  return text;
}

}  // namespace bain
