// A linearised problem, and vectors to try it with.
#pragma once

#include "mesh/vector_view.hpp"
#include "stepping/simulation.hpp"
#include "tests/support/fixtures.hpp"

namespace bain {

/// A three-level problem in contact, with martensite in one end and held austenite in the other.
class Operators {
 public:
  explicit Operators(const std::string& tangent, const Words& more = {}, std::vector<char> tree = {},
                     double step = 0.1)
      : simulation_(MPI_COMM_WORLD, odd_case(Words{"mesh.refinements=2", "solver.tangent=" + tangent} + more),
                    profile_, {.tree = std::move(tree)}),
        state_(noise(1,
                     [this](const Point& x, int slot, double r) {
                       if (slot < 3) return 0.002 * r;
                       return x[0] < 10 ? (0.78 + 0.6 * r) / problem().grid().layout.variants
                                        : -3e-4 + 1e-5 * r;
                     })),
        old_(noise(2, [](const Point&, int, double r) { return 0.01 * r; })),
        step_(problem(), {step, 0}, {1.0}, old_),
        found_(step_.residual(state_, blank())) {
    linear().linearise(step_.at(found_), state_, true);
  }

  Problem& problem() { return simulation_.problem(); }
  Increment& step() { return step_; }
  const Reaction& found() const { return found_; }  ///< At the state.
  Newton& newton() { return simulation_.newton(); }
  LinearSolver& linear() { return simulation_.newton().linear_solver(); }
  Tangent& tangent() { return linear().finest_tangent(); }
  Vec state() const { return state_; }
  OwnedVec blank() { return problem().grid().make_vector(); }

  /// `value(position, slot, r)` with r in [-1, 1], the same on any partition, and zero at the supports.
  OwnedVec noise(
      int seed, const std::function<double(const Point&, int, double)>& value = [](const Point&, int,
                                                                                   double r) { return r; }) {
    const Hierarchy& hierarchy = problem().hierarchy();
    const std::span<const Point> positions = hierarchy.positions();
    OwnedVec vector = blank();
    {
      const HostValues values(vector);
      for (std::size_t node = 0; node < positions.size(); ++node) {
        Random random(hierarchy.keys()[node] * 100 + seed);
        const int slots = problem().grid().slots;
        for (int k = 0; k < slots; ++k)
          values.data()[slots * node + k] = value(positions[node], k, random(-1, 1));
      }
    }
    zero_at(problem().grid().supported, Updating(vector).view());
    return vector;
  }

  OwnedVec moved(double distance, Vec direction) {
    OwnedVec result = blank();
    check(VecWAXPY(result, distance, direction, state_));
    return result;
  }

  OwnedVec residual(Vec at) {
    OwnedVec result = blank();
    step_.residual(at, result);
    return result;
  }

  OwnedVec times(Fidelity fidelity, Vec x) {
    OwnedVec result = blank();
    tangent().apply(fidelity, x, result);
    return result;
  }

 private:
  Profile profile_;
  Simulation simulation_;
  OwnedVec state_, old_;
  Increment step_;
  Reaction found_;
};

/// ‖a − b‖ / ‖b‖. It overwrites `a`.
inline double difference(Vec a, Vec b) {
  check(VecAXPY(a, -1, b));
  return norm(a) / norm(b);
}

}  // namespace bain
