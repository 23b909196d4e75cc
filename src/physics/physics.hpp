// Everything else that is compiled for each variant count, behind one interface.
#pragma once

#include "kernels/loop/nodes.hpp"
#include "physics/census.hpp"
#include "physics/tangent.hpp"

namespace bain {

/// What a state has beside its nodes.
struct Globals {
  double depth = 0;
  double warming = 0;
  Means strain = Means::Zero();
  Means stress = Means::Zero();  ///< In GPa. A component that is given has that value.
};

/// What comes with a residual. The energy is NaN if a cell is inverted.
struct Reaction : Globals {
  double load = 0;
  double elastic_energy = 0;
  double norm = 0;               ///< Of the residual,
  double along = 0;              ///< and its inner product with a direction.
  Means moment = Means::Zero();  ///< The force on each component of the mean strain.
};

struct Evaluation {
  /// It takes the centroid rule in the patches that this has as austenite, where η hardly varies within a
  /// cell.
  const Schedule& schedule;
  std::optional<double> slack;  ///< With it, `settle_held` then changes the state and the residual.
  Vec direction;                ///< For `Reaction::along`, or null.
  bool rounded = false;         ///< Its cells may be in single precision.
};

/// How far a residual may stray from the exact one.
enum class Haste : std::uint8_t {
  none,
  quick,    ///< It takes austenite's short cut.
  rounded,  ///< It also takes its cells in single precision.
};

class Physics : Pinned {
 public:
  virtual ~Physics() = default;

  /// Sets `result` to the gradient of the step's potential, zero at the supports. `ghosts` are those of
  /// `state`.
  virtual Reaction residual(const Grid& grid, const Step& step, Vec state, const Array<double>& ghosts,
                            const NodalState& old, const Evaluation& how, Vec result) const = 0;

  /// How the residual at a solution changes when the next step begins: the tip moves from where it was at the
  /// end of `last` to `depth`, and the viscous force of `last`, which led from `old` to `state`, is gone.
  /// That counts in the mixed patches only: the trace of η in a half-space's far cells would hide the tip.
  virtual void residual_jump(const Grid& grid, const Schedule& patches, const Step& last, double depth,
                             const NodalState& state, const NodalState& old, Vec result) const = 0;

  /// The penalised incremental potential, less its elastic part, which comes with the residual.
  virtual double inelastic_potential(const Grid& grid, const Step& step, const NodalState& state,
                                     const NodalState& old) const = 0;

  /// The tangent of the terms at the nodes; see `add_node_derivative`.
  virtual void nodal_weights(const Grid& grid, const Step& step, const NodalState& state,
                             Vec weights) const = 0;

  /// See `bend_step`.
  virtual void bend(const Grid& grid, const Step& step, Vec start, double length, Vec update,
                    Vec state) const = 0;

  /// See `relax_phases`. Returns whether the error of η is within the `tolerance`.
  virtual bool relax(const Grid& grid, const Step& step, double tolerance, Vec last, Vec state, Vec residual,
                     Vec relaxed) const = 0;

  /// Takes the anchors and the listed terms' own states through a step that has led to `state`, or with no
  /// duration, starts them.
  virtual void advance_own(const Grid& grid, const Step& step, Vec state) const = 0;

  /// See kernels/loop/cell_matrices.hpp. A pack has so many `lanes`.
  virtual int lanes() const = 0;
  virtual void cell_matrices(const Patches& patches, double step, bool full_quadrature,
                             const NodalState& state, const Array<const int>& held, int first, int count,
                             const Array<double>& matrices) const = 0;

  /// Adds the Cauchy stress, integrated against each node's shape function, to the first six values of
  /// `sums`, and its Model::stress_norm likewise to the seventh.
  virtual void add_stress(const Grid& grid, const NodalState& state, const Field<double>& sums) const = 0;

  virtual void extrapolate(const Grid& grid, Extrapolation factor, Vec before, Vec last, Vec guess) const = 0;

  /// PETSc's own would wait twice for a device.
  virtual double inner(const Grid& grid, Vec a, Vec b) const = 0;

  virtual Deviation deviation(const Grid& grid, double ratio, Vec before, Vec last, Vec next) const = 0;
  virtual Census census(const Grid& grid, const NodalState& state) const = 0;
  virtual std::unique_ptr<Tangent> tangent(const Grid& grid, bool exact) const = 0;
};

/// The model must outlive the result.
std::unique_ptr<Physics> make_physics(const Model& model);

template <int N>
std::unique_ptr<Physics> physics_for(const Model& model);

}  // namespace bain
