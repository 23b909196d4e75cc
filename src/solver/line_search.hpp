// How far to go along a Newton step. It knows nothing of PETSc or the problem.
#pragma once

#include <functional>
#include <limits>
#include <optional>

namespace bain {

/// The residual at a point of the line. The norm is NaN where the state is invalid.
struct Probe {
  double norm;
  double slope;  ///< Of the potential along the line: R·d.
};

/// The first two calls move the state to a multiple of the Newton step.
struct Line {
  Probe start;
  std::function<Probe(double)> straight;

  /// With each node's own problem solved where a phase passes a kink. Returns whether that clearly lowers the
  /// potential.
  std::function<bool(double)> bent;

  /// To the last time step's solution. Returns whether the potential is lower there than at the start.
  std::function<bool()> retreat = [] { return false; };

  /// How a step is taken before any search.
  std::function<Probe(double)> full = straight;
};

/// Full steps settle the penalties' active sets fastest, even where the energy rises on the way, so
/// they are taken while each leaves a smaller ‖R‖ than the last. They can cycle between active sets, diverge
/// under a stiff contact, or point uphill. From then on the line is searched, from the last time step's
/// solution if they have strayed above it: far outside the bounds of η, the way down may end at a singular
/// Ft. The bent line comes first, since on the straight one a single node that meets its bound stops all
/// others. Near convergence energy differences drown in round-off, and the straight line is searched on its
/// slope. One object serves one solve.
class LineSearch {
 public:
  /// Returns the length chosen, where the state was moved last, or nothing if no valid point was found.
  std::optional<double> search(const Line& line);

  /// How many times the true viscosity the next tangent should have. A long time step makes the potential
  /// concave in η, where Newton's direction is of no use; more viscosity makes the tangent convex again.
  double damping() const { return damping_; }

  /// Whether a full step has failed.
  bool is_cautious() const { return cautious_; }

 private:
  double norm_ = std::numeric_limits<double>::infinity();  // After the last full step.
  bool cautious_ = false;
  double damping_ = 1;
};

}  // namespace bain
