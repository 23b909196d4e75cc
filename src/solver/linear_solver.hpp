// The Newton tangent on all levels, and the PETSc solver for it: GMRES with a V-cycle, or MUMPS on one level.
#pragma once

#include "case/case.hpp"
#include "mesh/hierarchy.hpp"
#include "physics/assembled.hpp"
#include "solver/border.hpp"
#include "solver/coarse_plan.hpp"
#include "solver/coarse_solver.hpp"
#include "solver/descent.hpp"
#include "solver/scratch.hpp"
#include "solver/thresholds.hpp"

namespace bain {

/// The smoother of every level.
Chebyshev smoothing_polynomial(int degree = thresholds::smoothing_degree);

/// What a shell matrix applies.
struct TangentAction {
  const Tangent* tangent;
  Fidelity fidelity;
  const Border* border = nullptr;
};

class LinearSolver {
 public:
  LinearSolver(const Case& c, const Model& model, const Physics& physics, const Hierarchy& hierarchy);
  LinearSolver(const LinearSolver&) = delete;
  LinearSolver& operator=(const LinearSolver&) = delete;
  ~LinearSolver();

  /// Sets our defaults, before PETSc reads its options.
  void configure(KSP ksp);

  /// `state` and its up-to-date `ghosts` must stay as they are until the solve is over. The coarsest
  /// level of a V-cycle is kept from before, unless `afresh`.
  void linearise(const Step& step, Vec state, const Array<double>& ghosts, bool afresh);

  /// Of GMRES, for time steps of that length.
  void choose_restart(KSP ksp, double step) const;

  /// The tangent of the next solves.
  void choose(Fidelity fidelity) { newton_action_.fidelity = fidelity; }

  /// The tangent of all later solves has this border, which must outlive them.
  void set_border(const Border& border) { newton_action_.border = &border; }

  /// Applies the preconditioner of `ksp` for the last tangent, or all of `ksp` if the solve is direct.
  void precondition(KSP ksp, Vec x, Vec y) const;

  /// Of the tangent, by conjugate gradients with the preconditioner of `ksp`. It overwrites `work`.
  bool has_negative_curvature(KSP ksp, Vec work);

  bool direct() const { return hierarchy_.refinements() == 0 && !plan_.algebraic; }
  CoarsePlan& plan() { return plan_; }

  Mat newton_operator() const;
  Mat smoother_operator() const;
  Tangent& finest_tangent() const;

  /// Whether the tangents are in double precision and take no short cuts.
  bool exact() const { return exact_; }

  /// Whether Newton's tolerance is so loose that a solve takes one or two iterations.
  bool loose() const { return loose_; }

  /// A vector of the finest level that is free between solves.
  Scratch& scratch() const;

 private:
  struct Level;

  /// The coarsest level that the kernels smooth. Below it lies the assembled one.
  int first_smoothed() const { return plan_.algebraic ? 0 : 1; }
  void lend_work_vectors(KSP ksp);
  void configure_level(PC cycle, int index);
  std::vector<OwnedMat> algebraic_levels();

  const Model& model_;
  const Physics& physics_;
  const Hierarchy& hierarchy_;
  bool exact_;
  bool loose_;
  CoarsePlan plan_;
  std::vector<std::unique_ptr<Level>> levels_;
  AssembledTangent coarsest_;
  TangentAction newton_action_{};
  OwnedMat newton_;
  std::optional<Descent> descent_;
  std::optional<CoarseSolver> coarse_solver_;
};

}  // namespace bain
