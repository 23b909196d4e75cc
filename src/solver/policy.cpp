#include "solver/policy.hpp"

#include "kernels/tuned.hpp"

namespace bain {
namespace {

using Options = std::initializer_list<const char*>;

constexpr int petscs_restart = 30;

bool has_any(Options names) { return std::ranges::any_of(names, has_option); }

/// The border is applied around each solve, in ways that these would bypass.
void refuse_other_iterations() {
  for (const char* name :
       {"-snes_type", "-snes_linesearch_type", "-snes_mf_operator", "-snes_mf", "-snes_lag_jacobian"}) {
    if (has_option(name))
      throw InputError(
          std::string(name) +
          " cannot be used with a given load or a frame that yields, [periodic] or [heat]; remove it");
  }
}

/// Anything but its degree changes the plain V-cycle that the fused smoother assumes.
bool changes_the_cycle(const std::string& name) {
  if (name.starts_with("-mg_levels_") && name.ends_with("_ksp_max_it")) return option(name, 1) < 1;
  return name.starts_with("-pc_mg_") || name.starts_with("-mg_levels_") || name.starts_with("-mg_fine_");
}

bool has_smoother_option(int level, const std::string& name) {
  return has_option("-mg_levels_" + name) || has_option("-mg_levels_" + std::to_string(level) + "_" + name);
}

}  // namespace

CoarsePlan::CoarsePlan(const Case& c, double coarse_nodes, double fine_nodes, int ranks) {
  using namespace tuned;
  using Method = Case::Solver::Coarse;
  const double factoring = std::clamp<double>(std::floor(coarse_nodes / small_level), 1, ranks);
  // A factor's time grows as the square of its nodes, and falls as the root of its ranks.
  const double factor = coarse_nodes * coarse_nodes / std::sqrt(factoring) / factor_against_step;
  const bool large = coarse_nodes > small_level && factor > fine_nodes / ranks;
  algebraic = c.solver.coarse == Method::algebraic || (c.solver.coarse == Method::automatic && large);
  direct_ranks = c.solver.coarse_ranks > 0 ? c.solver.coarse_ranks
                 : algebraic               ? 1
                                           : static_cast<int>(factoring);
  plain_factor = direct_ranks == 1 && (algebraic || coarse_nodes <= small_level);

  // A device's own work is quick, and the matrix is the host's.
  life_ = device_slot() && device().teams && coarse_nodes > small_level ? longest_factor_life : 1;
  steps_ = life_;
}

bool CoarsePlan::renew(bool new_step, int last_its) {
  steps_ += new_step ? 1 : 0;
  if (steps_ < life_ && last_its <= tuned::slow_solve * (algebraic ? 2 : 1)) return false;
  steps_ = 0;
  return true;
}

SolverPolicy::SolverPolicy(const Case& c, const Problem& problem)
    : coarse(c, static_cast<double>(problem.hierarchy().grids.front()->global_nodes),
             static_cast<double>(problem.grid().global_nodes), size_of(problem.grid().comm)) {
  const Model& model = problem.model();
  const Hierarchy& hierarchy = problem.hierarchy();
  if (problem.border_width() > 0) refuse_other_iterations();
  direct = hierarchy.refinements() == 0 && !coarse.algebraic;
  assembled = c.solver.tangent == Case::Solver::Tangent::assembled;
  exact = c.solver.tangent == Case::Solver::Tangent::exact ||
          std::max(model.restraint.penalty, model.touching.penalty) > tuned::stiffest_single;

  newton_rtol = option("-snes_rtol", c.solver.newton_rtol);
  newton_atol = option("-snes_atol", tuned::least_residual);
  linear_rtol = option("-ksp_rtol", c.solver.linear_rtol);
  eta_tolerance = tuned::error_share * newton_rtol;
  loose = newton_rtol >= tuned::loose_rtol;
  most_newton_its = option("-snes_max_it", tuned::most_newton_its);
  halving_its = option("-snes_max_it", tuned::adaptive_newton_its);
  // A linear solve that runs out of iterations still gives a usable direction.
  most_linear_failures = option("-snes_max_linear_solve_fail", c.time.adaptive ? 2 : 10);
  adapts_linear_rtol = !direct && !has_any({"-ksp_rtol", "-snes_ksp_ew", "-snes_mf_operator"});
  own_line_search = !has_option("-snes_linesearch_type");
  // The paper's rule sizes a step by the iterations of the last. In a step that is not convex the short cuts
  // can stall near the target, where round-off would decide their number.
  const bool counts_must_repeat =
      c.time.adaptive && c.time.tolerance == 0 && c.time.max_step_s > model.convex_step;
  quick_residual = adapts_linear_rtol && !exact && own_line_search && !has_option("-snes_type") &&
                   newton_rtol >= tuned::tightest_quick && !counts_must_repeat &&
                   std::isfinite(model.terms_stiffness);
  // That errs by about a tenth of this at a node.
  const double stress = 2 * std::numeric_limits<float>::epsilon() * model.solids[0].stiffness.maxCoeff();
  rounding = loose ? stress * problem.finest_face() * std::sqrt(problem.grid().global_nodes)
                   : std::numeric_limits<double>::infinity();
  settles =
      quick_residual || (model.restraint.has_threshold() && own_line_search && !has_option("-snes_type"));

  most_linear_its = option("-ksp_max_it", tuned::most_linear_its);
  const bool large = hierarchy.tree.topology().key_count() > tuned::large_nodes;
  other_restart = option("-ksp_gmres_restart", large ? 2 * tuned::large_restart : petscs_restart);
  convex_restart = option("-ksp_gmres_restart",
                          large && (loose || !coarse.algebraic) ? tuned::large_restart : other_restart);
  fused_smoother = std::ranges::none_of(option_names(), changes_the_cycle);
  smoothing_degree = option("-mg_levels_ksp_max_it", tuned::smoothing_degree);
  for (int level = 0; level <= hierarchy.refinements() + (coarse.algebraic ? 1 : 0); ++level) {
    fixed_eigenvalues.push_back(level > 0 && !has_smoother_option(level, "pc_type") &&
                                !has_smoother_option(level, "ksp_chebyshev_esteig"));
  }
}

// A polynomial reaches down as the square of its degree, and none gains by leaving out half of the range.
Chebyshev SolverPolicy::polynomial(int degree) const {
  using namespace tuned;
  const double reach = std::pow(1.0 * tuned::smoothing_degree / std::max(degree, 1), 2);
  const double low = reach * (loose ? loose_lowest_eigenvalue : lowest_eigenvalue);
  return {degree, std::min(low, highest_eigenvalue / 2), highest_eigenvalue};
}

SolverPolicy::Aims SolverPolicy::aims(const Scales& scales, double at_guess) const {
  const auto [first, largest, largest_load] = scales;
  // While the specimen rests, the first residual falls to the level of round-off.
  const double round_off = std::max(newton_atol, tuned::least_share * largest);
  // When the tip stops, the first residual is only the viscous force, and a share of that is a far finer aim.
  const double eased = loose ? std::min(tuned::error_share * at_guess, newton_rtol * largest) : 0;
  const double target = std::max({newton_rtol * first, eased, round_off});
  // Near a tight target, one share is left for all but the linear solve.
  return {target, (loose ? tuned::loosest_solve : 1 - tuned::error_share) * target,
          std::max(tuned::error_share * tuned::loose_rtol * first, loose ? 0 : target), round_off,
          std::max(newton_rtol * std::max(target, newton_rtol * largest_load), round_off)};
}

}  // namespace bain
