// The Newton tangent on all levels, and the PETSc solver for it: GMRES with a V-cycle, or MUMPS on one level.
#pragma once

#include <functional>

#include "kernels/tuned.hpp"
#include "physics/assembled.hpp"
#include "solver/border.hpp"
#include "solver/coarse_solver.hpp"
#include "solver/descent.hpp"
#include "solver/scratch.hpp"

namespace bain {

/// What a shell matrix applies.
struct TangentAction {
  const Tangent* tangent;
  Fidelity fidelity;
  const Border* border = nullptr;
};

class LinearSolver : Pinned {
 public:
  LinearSolver(const SolverPolicy& policy, const Problem& problem);
  ~LinearSolver();

  /// Sets our defaults, before PETSc reads its options. It renews the `known` aggregates if they do not fit.
  void configure(KSP ksp, Aggregates& known);

  /// The coarsest level of a V-cycle is kept from before, unless `afresh`.
  void linearise(const Step& step, Vec state, bool afresh);

  /// The tangent of the next solves.
  void choose(Fidelity fidelity) { newton_action_.fidelity = fidelity; }
  Fidelity chosen() const { return newton_action_.fidelity; }

  /// The tangent of all later solves has this border, which must outlive them.
  void set_border(const Border& border) { newton_action_.border = &border; }

  /// Applies the preconditioner of `ksp` for the last tangent, or all of `ksp` if the solve is direct.
  void precondition(KSP ksp, Vec x, Vec y) const;

  /// Of the tangent, by conjugate gradients with the preconditioner of `ksp`. It overwrites `work`.
  bool is_positive_definite(KSP ksp, Vec work);

  CoarsePlan& plan() { return plan_; }

  Mat newton_operator() const;
  Mat smoother_operator() const;
  Tangent& finest_tangent() const;
  const Contact& contact() const;  ///< Of that tangent.

  /// A vector of the finest level that is free between solves.
  Scratch& scratch() const;

 private:
  struct Level;

  /// The coarsest level that the kernels smooth. Below it lie the assembled ones.
  int first_smoothed() const { return plan_.algebraic ? 0 : 1; }
  void lend_work_vectors(KSP ksp);
  void configure_level(PC cycle, int index);
  void assemble_coarsest(const Linearisation& at);

  const SolverPolicy& policy_;
  const Problem& problem_;
  const Model& model_;
  const Physics& physics_;
  const Hierarchy& hierarchy_;
  CoarsePlan plan_;
  std::vector<std::unique_ptr<Level>> levels_;
  std::optional<AssembledTangent> coarsest_;  // One of these two.
  Aggregates aggregates_;
  TangentAction newton_action_{};
  OwnedMat newton_;
  std::optional<Descent> descent_;
  std::optional<CoarseSolver> coarse_solver_;
};

/// By the inertia of the factor of `ksp`, or of one of its own if the user has chosen a solver that gives
/// none.
bool has_no_negative_pivot(KSP ksp, Mat matrix);

/// By conjugate gradients from `residual`, which they overwrite. The preconditioner may be indefinite, as a
/// V-cycle is in an unstable state; PETSc's own method would stop there with no verdict on the matrix.
bool meets_only_positive_curvature(Mat matrix, const std::function<void(Vec, Vec)>& precondition,
                                   Vec residual);

}  // namespace bain
