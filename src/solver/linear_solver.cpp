#include "solver/linear_solver.hpp"

#include <deque>

#include "base/random.hpp"
#include "mesh/vector_view.hpp"

namespace bain {

struct LinearSolver::Level {
  const SolverPolicy& policy;
  const Grid& grid;
  std::unique_ptr<Tangent> tangent;
  Contact contact;
  Array<double> state_ghosts;
  Scratch work;
  OwnedVec state{};  // Not on the finest level, which uses Newton's.
  OwnedMat smoother_operator{};
  OwnedMat restriction{};                       // To this level,
  const Interpolation* prolongation = nullptr;  // and from it.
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
  OwnedMat shell = make_shell(shape_between(like, like), &action, apply_tangent);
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

}  // namespace

LinearSolver::LinearSolver(const SolverPolicy& policy, const Problem& problem)
    : policy_(policy),
      problem_(problem),
      model_(problem.model()),
      physics_(problem.physics()),
      hierarchy_(problem.hierarchy()),
      plan_(policy.coarse) {
  const Hierarchy& hierarchy = hierarchy_;
  if (!plan_.algebraic) {
    coarsest_.emplace(physics_, *hierarchy.grids.front(), policy.direct && model_.full_quadrature, MATAIJ,
                      policy.direct ? Grid::vector_type() : VECSTANDARD);
  }
  const auto tangent_of = [&](const Grid& grid) {
    if (!policy.assembled || (&grid == hierarchy.grids.front().get() && !plan_.algebraic))
      return physics_.tangent(grid, policy.exact);
    return make_stored_tangent(physics_, model_, grid,
                               &grid == &hierarchy.finest() && model_.full_quadrature);
  };
  for (const auto& grid : hierarchy.grids) {
    Level& level = *levels_.emplace_back(
        std::make_unique<Level>(Level{policy, *grid, tangent_of(*grid), contact_on(grid->surface),
                                      grid->make_ghosts(), Scratch(grid->make_vector())}));
    level.action = {level.tangent.get(), Fidelity::smoother};
    level.smoother_operator = tangent_shell(level.action, level.work.handle());
    if (grid != hierarchy.grids.back()) level.state = grid->make_vector();
  }
  newton_action_ = {&finest_tangent(), Fidelity::newton};
  newton_ = tangent_shell(newton_action_, scratch().handle());

  // A residual must not act on a support, whichever smoother or coarse solver gets it.
  const auto restrict_residual = +[](Mat shell, Vec fine, Vec coarse) {
    return callback([&] { shell_context<Level>(shell).prolongation->restrict_residual(fine, coarse); });
  };
  for (int index = 0; index < hierarchy.refinements(); ++index) {
    Level& level = *levels_[index];
    level.prolongation = &hierarchy.transfers[index].prolongation;
    level.restriction = make_shell(shape_between(levels_[index + 1]->work.handle(), level.work.handle()),
                                   &level, restrict_residual);
    check(set_shell_operation(level.restriction, MATOP_MULT_TRANSPOSE, restrict_residual));  // As in Descent.
  }
}

LinearSolver::~LinearSolver() = default;

Mat LinearSolver::newton_operator() const { return policy_.direct ? coarsest_->matrix() : newton_; }
Mat LinearSolver::smoother_operator() const {
  return policy_.direct ? coarsest_->matrix() : levels_.back()->smoother_operator;
}
Tangent& LinearSolver::finest_tangent() const { return *levels_.back()->tangent; }
const Contact& LinearSolver::contact() const { return levels_.back()->contact; }
Scratch& LinearSolver::scratch() const { return levels_.back()->work; }

void LinearSolver::configure(KSP ksp, Aggregates& known) {
  if (policy_.direct) {
    count_all_pivots("");
    return use_mumps(ksp, "");
  }

  // Unlike GMRES, it does not end with a V-cycle.
  check(KSPSetType(ksp, KSPFGMRES));
  check(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, policy_.most_linear_its));
  check(KSPGMRESSetRestart(ksp, policy_.restart(true)));

  PC cycle = preconditioner(ksp);
  check(PCSetType(cycle, PCMG));
  check(PCSetUseAmat(cycle, PETSC_FALSE));
  check(PCMGSetLevels(cycle, static_cast<PetscInt>(levels_.size()) + 1 - first_smoothed(), nullptr));
  if (plan_.algebraic) {
    if (known && !known->serve(problem_)) known.reset();
    if (!known) known = std::make_shared<AlgebraicLevels>(problem_, aggregate(problem_));
    aggregates_ = known;
  } else {
    descent_.emplace(levels_[0]->grid, coarsest_->matrix(), *levels_[0]->prolongation,
                     levels_[1]->work.handle());
  }
  coarse_solver_.emplace(cycle, plan_, aggregates_);
  for (int index = first_smoothed(); index < std::ssize(levels_); ++index) configure_level(cycle, index);
  lend_work_vectors(ksp);
}

void LinearSolver::precondition(KSP ksp, Vec x, Vec y) const {
  check(KSPSetOperators(ksp, newton_operator(), smoother_operator()));
  if (policy_.direct) return check(KSPSolve(ksp, x, y));
  const Scratch::Loan residual(scratch(), "the V-cycle's residual");
  check(KSPSetUp(ksp));
  check(PCApply(preconditioner(ksp), x, y));
}

bool LinearSolver::is_positive_definite(KSP ksp, Vec work) {
  if (policy_.direct) return has_no_negative_pivot(ksp, coarsest_->matrix());
  const Grid& grid = hierarchy_.finest();
  {
    const HostValues values(work);
    double* next = values.data();
    for (const NodeKey key : hierarchy_.keys()) {
      for (int slot = 0; slot < grid.slots; ++slot)
        *next++ = slot < eta_slot(0) ? 0 : uniform(slot, key) - 0.5;
    }
  }
  zero_at(grid.supported, Updating(work).view());
  return meets_only_positive_curvature(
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

void LinearSolver::configure_level(PC cycle, int index) {
  Level& level = *levels_[index];
  const int place = index + 1 - first_smoothed();
  if (index == 0) {
    check(PCMGSetInterpolation(cycle, place, aggregates_->prolongation(0)));
  } else {
    const Level& below = *levels_[index - 1];
    check(PCMGSetInterpolation(cycle, place, place == 1 ? descent_->up() : *below.prolongation));
    check(PCMGSetRestriction(cycle, place, place == 1 ? descent_->down() : below.restriction));
  }
  check(PCMGSetR(cycle, place, level.work.handle()));

  KSP smoother = nullptr;
  check(PCMGGetSmoother(cycle, place, &smoother));
  check(KSPSetOperators(smoother, level.smoother_operator, level.smoother_operator));
  const Chebyshev polynomial = policy_.polynomial(policy_.smoothing_degree);
  check(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, polynomial.degree));
  PC blocks = preconditioner(smoother);
  check(PCSetType(blocks, PCSHELL));
  check(PCShellSetContext(blocks, &level));
  check(PCShellSetApply(blocks, [](PC shell, Vec x, Vec y) {
    return callback([&] { shell_context<Level>(shell).tangent->apply_inverse_blocks(x, y); });
  }));

  if (!policy_.fused_smoother) {
    check(KSPSetType(smoother, KSPCHEBYSHEV));
    check(PCShellSetName(blocks, "point-block Jacobi by Kokkos Kernels"));
    if (policy_.fixed_eigenvalues[place])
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
          const auto& own = shell_context<Level>(shell);
          own.tangent->smooth(own.policy.polynomial(static_cast<int>(degree)), b, x, is_known_zero(x));
          *done = degree;
          *reason = PCRICHARDSON_CONVERGED_ITS;
        });
      }));
}

void LinearSolver::linearise(const Step& step, Vec state, bool afresh) {
  const Grid& finest = hierarchy_.finest();
  const auto timer = finest.profile.time(Phase::linearise);
  std::deque<Scratch::Loan> weights;
  for (const auto& level : levels_) weights.emplace_back(level->work, "the penalty's weights");

  // Coarse levels take the state by injection. The penalty and the contact are restricted instead of
  // evaluated there: a coarse node would miss the active fine nodes around it, which costs six times the
  // iterations.
  for (int index = hierarchy_.refinements(); index >= 0; --index) {
    Level& level = *levels_[index];
    if (&level.grid != &finest) {
      const Transfer& transfer = hierarchy_.transfers[index];
      check(MatMult(transfer.injection, state, level.state));
      state = level.state;
      check(MatMultTranspose(transfer.prolongation, weights[index + 1], weights[index]));
      transfer.contact.restrict_stiffness(levels_[index + 1]->contact, level.contact);
    }
    const Fetched fetched(level.grid, state, level.state_ghosts);
    const NodalState own = with_strain(fetched, step.strain);
    if (&level.grid == &finest) {
      physics_.nodal_weights(finest, step, own, weights[index]);
      Indenter indenter = model_.indenter(step.depth);
      indenter.deepest_gap = -step.most_pressure / indenter.penalty;
      linearise_contact(level.contact, indenter, own);
    }
    level.tangent->linearise({step.duration, own, weights[index], level.contact, step.unloaded});
    if (index >= first_smoothed()) level.tangent->build_blocks();
    assemble(level.smoother_operator);
    if (index == 0 && (policy_.direct || afresh)) {
      assemble_coarsest({policy_.direct ? step.duration : model_.smoother_step(step.duration), own,
                         weights[0], level.contact});
    }
  }
  assemble(newton_);
}

void LinearSolver::assemble_coarsest(const Linearisation& at) {
  const Array<const int> flags = levels_.front()->tangent->node_flags();
  if (aggregates_) {
    const bool new_pattern = aggregates_->assemble(problem_, at, flags);
    return coarse_solver_->set_matrix(aggregates_->matrix(0), new_pattern);
  }
  const bool new_pattern = !policy_.direct && coarsest_->hold(to_vector(flags));
  coarsest_->assemble(at);
  if (coarse_solver_) coarse_solver_->set_matrix(coarsest_->matrix(), new_pattern);
}

}  // namespace bain
