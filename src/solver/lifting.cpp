#include "solver/lifting.hpp"

namespace bain {

Lifting make_lifting(Problem& problem, Newton& newton, double step) {
  const Grid& grid = problem.grid();
  LinearSolver& linear = newton.linear_solver();
  const OwnedVec face = grid.make_vector();
  const OwnedVec forces = grid.make_vector();
  OwnedVec shape = grid.make_vector();
  check(VecZeroEntries(face));
  linear.linearise({step, 0}, face, problem.ghosts_of(face), true);
  impose(grid.drive, 1, Updating(face).view());
  linear.finest_tangent().apply(Fidelity::newton, face, forces);
  zero_at(grid.supported, Updating(forces).view());
  check(KSPSetOperators(newton.ksp(), linear.newton_operator(), linear.smoother_operator()));
  check(KSPSolve(newton.ksp(), forces, shape));
  check(VecAYPX(shape, -1, face));
  return {std::move(shape), norm(forces)};
}

}  // namespace bain
