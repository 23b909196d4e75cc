// Load control, and a frame that yields. The programme gives a *setting*: the load P, or the depth d of the
// far end of a spring. The tip's depth δ is then an unknown, and the potential gains −Pδ or ½ k (d − δ)².
//
// Only the surface feels δ, so it is solved for at every state that Newton tries. The tip is then in balance
// and, under a load, in contact throughout.
#pragma once

#include "mesh/grid.hpp"
#include "physics/model.hpp"

namespace bain {

inline constexpr double micronewtons = 1e-3;  ///< In 1 GPa·nm².

class Control {
 public:
  /// The model must outlive it.
  Control(const Case::Indenter& given, const Model& model);

  bool sets_depth() const { return sets_depth_; }

  /// The depth's, as Border::Column gives it. Collective.
  std::optional<double> column(const Grid& grid, const Contact& contact, Vec coupling) const;

  /// The depth at which the surface of `state` balances the machine, or NaN if there is none. With no load
  /// the tip just touches. `guess` changes only the round-off. Collective.
  double depth(const Grid& grid, const Field<const double>& state, double setting, double guess) const;

  /// The machine's term of the potential.
  double energy(double setting, double depth) const;

  /// Of the frame's far end.
  double drive(double setting, double depth) const;

 private:
  double stiffness() const { return sets_load_ ? 0 : frame_; }

  /// With which the machine presses the tip down.
  double force(double setting, double depth) const;

  /// How far the tip can come down before it touches, at least. It is infinite if the tip would miss.
  double clearance(const Grid& grid, const Field<const double>& state, double depth) const;

  const Model& model_;
  bool sets_depth_, sets_load_;
  double frame_;   // Its stiffness, or zero if it is rigid.
  double stride_;  // The farthest that the tip moves at once while it is in contact.
  Array<double> results_ = zeros<double>("results", 2);
  mutable Array<double> ghosts_;
};

}  // namespace bain
