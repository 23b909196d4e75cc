#include "solver/linear_solver.hpp"

#include <deque>

#include "base/random.hpp"
#include "mesh/host_values.hpp"
#include "physics/stored_tangent.hpp"
#include "solver/aggregation.hpp"
#include "solver/curvature.hpp"

namespace bain {

struct LinearSolver::Level {
  const Grid& grid;
  std::unique_ptr<Tangent> tangent;
  OwnedVec state;  // Not on the finest level, which uses Newton's.
  Array<double> state_ghosts;
  Scratch work;
  OwnedMat smoother_operator;
  OwnedMat restriction;        // To this level,
  Mat prolongation = nullptr;  // and from it.
  TangentAction action{};
  std::unique_ptr<Scratch::Loan> residual{};  // During a solve.
};

namespace {

PetscErrorCode apply_tangent(Mat shell, Vec x, Vec y) {
  return callback([&] {
    const auto& action = shell_context<TangentAction>(shell);
    action.tangent->apply(action.fidelity, x, y);
    if (action.border != nullptr) action.border->correct(x, y);
  });
}

PetscErrorCode tangent_diagonal(Mat shell, Vec y) {
  return callback([&] { shell_context<TangentAction>(shell).tangent->diagonal(y); });
}

OwnedMat tangent_shell(TangentAction& action, Vec like) {
  OwnedMat shell = make_shell(like, like, &action, apply_tangent);
  check(set_shell_operation(shell, MATOP_MULT_TRANSPOSE, apply_tangent));
  check(set_shell_operation(shell, MATOP_GET_DIAGONAL, tangent_diagonal));
  return shell;
}

/// PETSc remembers the norm of a vector that it has just set, as it does the first guess of a V-cycle.
bool is_known_zero(Vec vector) {
  PetscBool known = PETSC_FALSE;
  PetscReal size = 1;
  check(VecNormAvailable(vector, NORM_2, &known, &size));
  return known == PETSC_TRUE && size == 0;
}

/// Whether the user has chosen something for the smoother of this level.
bool smoother_option(int level, const std::string& name) {
  return has_option("-mg_levels_" + name) || has_option("-mg_levels_" + std::to_string(level) + "_" + name);
}

/// Whether the user has asked for anything but the plain V-cycle that the fused smoother assumes. Its degree
/// may change.
bool cycle_is_customised() {
  return std::ranges::any_of(option_names(), [](const std::string& name) {
    if (name.starts_with("-mg_levels_") && name.ends_with("_ksp_max_it")) {
      PetscInt degree = 0;
      check(PetscOptionsGetInt(nullptr, nullptr, name.c_str(), &degree, nullptr));
      return degree < 1;
    }
    return name.starts_with("-pc_mg_") || name.starts_with("-mg_levels_") || name.starts_with("-mg_fine_");
  });
}

}  // namespace

Chebyshev smoothing_polynomial(int degree) {
  using namespace thresholds;
  return {degree, lowest_eigenvalue * std::pow(1.0 * smoothing_degree / std::max(degree, 1), 1.5),
          highest_eigenvalue};
}

LinearSolver::LinearSolver(const Case& c, const Model& model, const Physics& physics,
                           const Hierarchy& hierarchy)
    : model_(model),
      physics_(physics),
      hierarchy_(hierarchy),
      exact_(c.solver.tangent == Case::Solver::Tangent::exact ||
             std::max(model.penalty, model.touching.penalty) > thresholds::stiffest_single),
      loose_(c.solver.newton_rtol >= thresholds::loose_rtol),
      plan_(c, static_cast<double>(hierarchy.grids.front()->global_nodes),
            static_cast<double>(hierarchy.finest().global_nodes), size_of(hierarchy.finest().comm)),
      coarsest_(physics, *hierarchy.grids.front(), direct() && model.full_quadrature, MATAIJ,
                direct() ? Grid::vector_type() : VECSTANDARD) {
  const auto tangent_of = [&](const Grid& grid) {
    if (c.solver.tangent != Case::Solver::Tangent::assembled ||
        (&grid == hierarchy.grids.front().get() && !plan_.algebraic))
      return physics.tangent(grid, exact_);
    return make_stored_tangent(physics, model, grid, &grid == &hierarchy.finest() && model.full_quadrature);
  };
  for (const auto& grid : hierarchy.grids) {
    Level& level = *levels_.emplace_back(std::make_unique<Level>(
        Level{*grid, tangent_of(*grid), {}, grid->make_ghosts(), Scratch(grid->make_vector()), {}, {}}));
    level.action = {level.tangent.get(), Fidelity::smoother};
    level.smoother_operator = tangent_shell(level.action, level.work.handle());
    if (grid != hierarchy.grids.back()) level.state = grid->make_vector();
  }
  newton_action_ = {&finest_tangent(), Fidelity::newton};
  newton_ = tangent_shell(newton_action_, scratch().handle());

  // A residual must not act on a support, whichever smoother or coarse solver gets it.
  const auto restrict_residual = +[](Mat shell, Vec fine, Vec coarse) {
    return callback([&] {
      const Level& level = shell_context<Level>(shell);
      check(MatMultTranspose(level.prolongation, fine, coarse));
      zero_at(level.grid.supported, Updating(coarse).view());
    });
  };
  for (int index = 0; index < hierarchy.refinements(); ++index) {
    Level& level = *levels_[index];
    level.prolongation = hierarchy.transfers[index].prolongation;
    level.restriction =
        make_shell(levels_[index + 1]->work.handle(), level.work.handle(), &level, restrict_residual);
    check(set_shell_operation(level.restriction, MATOP_MULT_TRANSPOSE, restrict_residual));  // As in Descent.
  }
}

LinearSolver::~LinearSolver() = default;

Mat LinearSolver::newton_operator() const { return direct() ? coarsest_.matrix() : newton_; }
Mat LinearSolver::smoother_operator() const {
  return direct() ? coarsest_.matrix() : levels_.back()->smoother_operator;
}
Tangent& LinearSolver::finest_tangent() const { return *levels_.back()->tangent; }
Scratch& LinearSolver::scratch() const { return levels_.back()->work; }

void LinearSolver::configure(KSP ksp) {
  if (direct()) return use_mumps(ksp, "");

  // Unlike GMRES, it does not end with a V-cycle.
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                         loose_ ? thresholds::most_loose_linear_its : thresholds::most_linear_its));

  PC cycle = preconditioner(ksp);
  check(PCSetType(cycle, PCMG));
  check(PCSetUseAmat(cycle, PETSC_FALSE));
  check(PCMGSetLevels(cycle, static_cast<PetscInt>(levels_.size()) + 1 - first_smoothed(), nullptr));
  coarse_solver_.emplace(cycle, plan_, algebraic_levels());
  descent_.emplace(levels_[0]->grid, coarsest_.matrix(), plan_.algebraic ? nullptr : levels_[0]->prolongation,
                   levels_[first_smoothed()]->work.handle());
  for (int index = first_smoothed(); index < std::ssize(levels_); ++index) configure_level(cycle, index);
  lend_work_vectors(ksp);
}

void LinearSolver::choose_restart(KSP ksp, double step) const {
  using namespace thresholds;
  if (direct() || has_option("-ksp_gmres_restart")) return;
  const bool large = hierarchy_.tree.topology().key_count() > large_nodes;
  const bool easy = step <= model_.convex_step && (loose_ || !plan_.algebraic);
  check(KSPGMRESSetRestart(ksp, !large ? small_restart : easy ? large_restart : 2 * large_restart));
}

void LinearSolver::precondition(KSP ksp, Vec x, Vec y) const {
  check(KSPSetOperators(ksp, newton_operator(), smoother_operator()));
  if (direct()) return check(KSPSolve(ksp, x, y));
  const Scratch::Loan residual(scratch(), "the V-cycle's residual");
  check(KSPSetUp(ksp));
  check(PCApply(preconditioner(ksp), x, y));
}

bool LinearSolver::has_negative_curvature(KSP ksp, Vec work) {
  if (direct()) return has_negative_pivot(ksp, coarsest_.matrix());
  const Grid& grid = hierarchy_.finest();
  {
    const HostValues values(work);
    double* next = values.data();
    for (const NodeKey key : hierarchy_.keys()) {
      for (int slot = 0; slot < grid.slots; ++slot) *next++ = slot < 3 ? 0 : uniform(slot, key) - 0.5;
    }
  }
  zero_at(grid.supported, Updating(work).view());
  return meets_negative_curvature(
      newton_operator(), [&](Vec x, Vec y) { precondition(ksp, x, y); }, work);
}

void LinearSolver::lend_work_vectors(KSP ksp) {
  const auto lend = [](KSP, Vec, Vec, void* self) {
    return callback([&] {
      for (const auto& level : static_cast<LinearSolver*>(self)->levels_)
        level->residual = std::make_unique<Scratch::Loan>(level->work, "the V-cycle's residual");
    });
  };
  const auto take_back = [](KSP, Vec, Vec, void* self) {
    for (const auto& level : static_cast<LinearSolver*>(self)->levels_) level->residual.reset();
    return petsc_success;
  };
  check(KSPSetPreSolve(ksp, lend, this));
  check(KSPSetPostSolve(ksp, take_back, this));
}

std::vector<OwnedMat> LinearSolver::algebraic_levels() {
  if (!plan_.algebraic) return {};
  const Grid& grid = levels_.front()->grid;
  const OwnedVec at_rest = grid.make_vector();
  check(VecZeroEntries(at_rest));
  AssembledTangent austenite(physics_, grid, false);
  austenite.hold(std::vector(grid.nodes, (1 << (grid.slots - 3)) - 1));
  austenite.assemble(1, grid.field(Reading(at_rest).view(), grid.make_ghosts()), at_rest);
  return aggregate(austenite.matrix(), hierarchy_.coarsest_positions, grid.slots);
}

void LinearSolver::configure_level(PC cycle, int index) {
  Level& level = *levels_[index];
  const int place = index + 1 - first_smoothed();
  check(PCMGSetInterpolation(cycle, place, place == 1 ? descent_->up() : levels_[index - 1]->prolongation));
  check(PCMGSetRestriction(cycle, place, place == 1 ? descent_->down() : levels_[index - 1]->restriction));
  check(PCMGSetR(cycle, place, level.work.handle()));

  KSP smoother = nullptr;
  check(PCMGGetSmoother(cycle, place, &smoother));
  check(KSPSetOperators(smoother, level.smoother_operator, level.smoother_operator));
  const Chebyshev polynomial =
      smoothing_polynomial(loose_ ? thresholds::loose_smoothing_degree : thresholds::smoothing_degree);
  check(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, polynomial.degree));
  PC blocks = preconditioner(smoother);
  check(PCSetType(blocks, PCSHELL));
  check(PCShellSetContext(blocks, &level));
  check(PCShellSetApply(blocks, [](PC shell, Vec x, Vec y) {
    return callback([&] { shell_context<Level>(shell).tangent->apply_inverse_blocks(x, y); });
  }));

  if (cycle_is_customised()) {
    check(KSPSetType(smoother, KSPCHEBYSHEV));
    check(PCShellSetName(blocks, "point-block Jacobi by Kokkos Kernels"));
    if (smoother_option(place, "pc_type") || smoother_option(place, "ksp_chebyshev_esteig")) return;
    check(KSPChebyshevSetEigenvalues(smoother, polynomial.high, polynomial.low));
    return;
  }
  const auto remainder = [](Mat shell, Vec b, Vec x, Vec result) {
    return callback([&] { shell_context<TangentAction>(shell).tangent->remainder(b, x, result); });
  };
  check(PCMGSetResidual(cycle, place, remainder, level.smoother_operator));
  // PETSc hands all of a Richardson smoother's iterations to a shell that offers to do them.
  check(KSPSetType(smoother, KSPRICHARDSON));
  check(PCShellSetName(blocks, "chebyshev on point-block Jacobi by Kokkos Kernels, fused"));
  check(PCShellSetApplyRichardson(
      blocks, [](PC shell, Vec b, Vec x, Vec, PetscReal, PetscReal, PetscReal, PetscInt degree, PetscBool,
                 PetscInt* done, PCRichardsonConvergedReason* reason) {
        return callback([&] {
          shell_context<Level>(shell).tangent->smooth(smoothing_polynomial(static_cast<int>(degree)), b, x,
                                                      is_known_zero(x));
          *done = degree;
          *reason = PCRICHARDSON_CONVERGED_ITS;
        });
      }));
}

void LinearSolver::linearise(const Step& step, Vec state, const Array<double>& ghosts, bool afresh) {
  const Grid& finest = hierarchy_.finest();
  const auto timer = finest.profile.time(Phase::linearise);
  levels_.back()->state_ghosts = ghosts;
  const auto state_of = [&](const Level& level) { return &level.grid == &finest ? state : level.state; };

  std::deque<Scratch::Loan> weights;
  for (const auto& level : levels_) weights.emplace_back(level->work, "the penalty's weights");

  // Coarse levels take the state by injection. The penalty and the contact are restricted instead of
  // evaluated there: a coarse node would miss the active fine nodes around it, which costs six times the
  // iterations.
  for (int index = hierarchy_.refinements(); index >= 0; --index) {
    Level& level = *levels_[index];
    if (&level.grid == &finest) {
      const Reading values(state);
      physics_.penalty_weights(finest, finest.field(values.view(), ghosts), weights[index]);
      Indenter indenter = model_.indenter(step.depth);
      indenter.deepest_gap = -step.most_pressure / indenter.penalty;
      linearise_contact(finest.surface, indenter, finest.field(values.view(), ghosts));
    } else {
      const Level& fine = *levels_[index + 1];
      check(MatMult(hierarchy_.transfers[index].injection, state_of(fine), level.state));
      level.grid.fetch(Reading(level.state).view(), level.state_ghosts);
      check(MatMultTranspose(level.prolongation, weights[index + 1], weights[index]));
      hierarchy_.transfers[index].contact.restrict_stiffness(fine.grid.surface, level.grid.surface);
    }
    level.tangent->linearise(
        step.duration, level.grid.field(Reading(state_of(level)).view(), level.state_ghosts), weights[index]);
    if (index >= first_smoothed()) level.tangent->build_blocks();
    assemble(level.smoother_operator);
  }
  assemble(newton_);

  const Level& coarse = *levels_.front();
  if (!direct() && !afresh) return;
  const bool new_pattern = !direct() && coarsest_.hold(to_vector(coarse.tangent->node_flags()));
  coarsest_.assemble(direct() ? step.duration : model_.smoother_step(step.duration),
                     coarse.grid.field(Reading(state_of(coarse)).view(), coarse.state_ghosts), weights[0]);
  if (coarse_solver_) coarse_solver_->set_matrix(coarsest_.matrix(), new_pattern);
}

}  // namespace bain
