// The matrix-free tangent of one level.
#pragma once

#include "mesh/grid.hpp"
#include "physics/model.hpp"

namespace bain {

/// Which operator to apply. With `solver.tangent = "exact"` they differ only in the quadrature rule.
enum class Fidelity : std::uint8_t {
  stressless,  ///< The next, without the terms that are in proportion to the stress. The blocks are its
               ///< diagonal, with the viscosity of `blocks_step`.
  smoother,  ///< Centroid elasticity, and austenite as cheaply as its strain allows. It is kept convex in η,
             ///< however long the step.
  rough,     ///< The same with the step's own viscosity. If it is exact, it has the case's rule.
  held,      ///< The case's rule where η can move, and austenite at finite strain. Its η is left to
             ///< `settle_held`.
  newton,    ///< The same, but austenite keeps its coupling to η, at the centroid.
};

/// It damps the eigenvalues of (nodal blocks)⁻¹ × tangent between `low` and `high`.
struct Chebyshev {
  int degree;
  double low;
  double high;

  /// Step k changes x by the first × its last change, and the second × the blocks' correction. This is the
  /// recurrence of Saad, Iterative Methods for Sparse Linear Systems, algorithm 12.1.
  std::pair<double, double> step(int k) const {
    const double centre = (high + low) / 2;
    const double radius = (high - low) / 2;
    if (k == 0) return {0, 1 / centre};
    double last_rho = 0;
    double rho = radius / centre;
    while (k-- > 0) last_rho = std::exchange(rho, 1 / (2 * centre / radius - rho));
    return {rho * last_rho, 2 * rho / radius};
  }
};

/// All that the tangent of a level depends on.
struct Linearisation {
  double step;
  NodalState state;
  Vec weights;  ///< Of Physics::nodal_weights.
  Contact contact;
  bool unloaded = false;  ///< As in Step.
};

class Tangent : Pinned {
 public:
  virtual ~Tangent() = default;

  virtual void linearise(const Linearisation& at) = 0;

  /// Rows of supported components are the identity's, and `x` is expected to be zero there.
  virtual void apply(Fidelity fidelity, Vec x, Vec y) const = 0;

  /// Sets `y` to the nodal forces of a change of one component of the mean strain, and returns their moment.
  virtual Means strain_column(Fidelity fidelity, int component, Vec y) const = 0;

  virtual void build_blocks() = 0;

  /// Improves `x` for the smoother's operator and the right-hand side `b`, by point-block Jacobi with a
  /// Chebyshev polynomial of degree 1 or more. It is PETSc's Chebyshev with `apply_inverse_blocks`, in a
  /// third of the memory traffic, except that only the guess meets the stress: the changes take the
  /// stressless operator.
  virtual void smooth(const Chebyshev& polynomial, Vec b, Vec x, bool from_zero) const = 0;

  /// What `smooth` has left of `b`, straight after it.
  virtual void remainder(Vec b, Vec x, Vec result) const = 0;

  virtual void apply_inverse_blocks(Vec x, Vec y) const = 0;
  virtual void diagonal(Vec y) const = 0;

  /// The flags of `mark_nodes`, ghosts too.
  virtual Array<const int> node_flags() const = 0;

  /// The patches by kind, as last linearised.
  virtual const Schedule& schedule() const = 0;
};

/// Defined for each supported variant count. `Scalar` is the precision of the cell arithmetic; with `double`,
/// no cell takes a short cut.
template <class Scalar, int N>
std::unique_ptr<Tangent> make_tangent(const Model& model, const Grid& grid);

}  // namespace bain
