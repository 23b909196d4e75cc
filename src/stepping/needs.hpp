// What a state asks of its mesh: where it needs finer cells or could do with coarser ones, and a new cut
// among the ranks.
#pragma once

#include "physics/problem.hpp"

namespace bain {

struct Needs {
  /// Of one leaf, in rising order. The margins between them keep a mesh from flickering.
  enum Degree : std::uint8_t {
    spare,    ///< It could be coarser.
    content,  ///< It is as it should be.
    wanted,   ///< It should be refined when the mesh next changes.
    urgent,   ///< It must be before the next step.
    outrun,   ///< It should have been before this one.
  };

  std::vector<Degree> of_leaves;  ///< This rank's.
  Degree least, most;             ///< Of all ranks.

  /// The tree that they ask for. Without `coarsening` it only grows.
  Tree met_by(const Tree& tree, bool coarsening) const;
};

/// Of the step that led to a state. Nothing that comes after it counts, so that a run can be extended.
struct Moment {
  double depth;
  double travel;  ///< Of the tip in that step.
  double energy;  ///< The largest elastic energy so far, against which errors count.
};

/// Errors count against this much elastic energy at least, if the uniform mesh has so many `nodes`.
double least_energy(const Case& c, double nodes);

/// `anchors` are null without thresholds. Collective.
Needs find_needs(const Case& c, Problem& problem, Vec state, Vec anchors, const Moment& moment);

/// Fine where martensite is planted, and where the tip touches at the `depth` of the first step.
Tree first_tree(MPI_Comm comm, const Case& c, const Topology& topology, double depth);

/// The problem's tree, cut as it is, where each leaf has the cost that `state` gives its cells, and
/// that a tip at `depth` in the state `pressed` gives its faces.
Tree costed_tree(Problem& problem, Vec state, Vec pressed, double depth);

/// It adds up what a new cut would have saved, and asks for one once that exceeds what making it costs. So
/// the time lost is at most twice the least that could be. It counts costs and reads no clock, so a run
/// repeats.
class Imbalance {
 public:
  /// After so many more iterations. Collective.
  void add(const Tree& tree, int newton_its);
  bool calls_for_a_cut() const { return lost_ > moving_; }

 private:
  double lost_ = 0;
  double moving_ = 0;
};

}  // namespace bain
