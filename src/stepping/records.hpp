// What the solver tells of a run.
#pragma once

#include <cstdint>
#include <limits>
#include <string>

#include "case/programme.hpp"
#include "physics/census.hpp"

namespace bain {

/// With the last two states, all that the next step depends on, and the running sums.
struct Progress {
  std::int64_t step = 0;
  double time = 0;
  double previous_time = 0;
  double step_size = 0;
  double largest_residual = 0;
  std::int64_t newton_its = 0;  ///< Rejected steps count too.
  std::int64_t linear_its = 0;
  std::int64_t rejected_steps = 0;  ///< Also those that outran their mesh.
  double largest_energy = 0;
  double largest_load = 0;
  std::int64_t meshes = 1;  ///< On which a step was accepted.
};

/// Shares of a tip's load at one time. NaN stands for one that is not known.
struct LoadError {
  static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  double time = unknown, walls = unknown, mesh = unknown, contact = unknown;
};

/// Consecutive values of a field at the nodes, which are one dataset of a frame.
struct Quantity {
  std::string name;
  const char* unit;
  int first, count;
};

/// One accepted step. Its iterations include those of the attempts that were rejected before it.
struct StepRecord {
  std::int64_t step;
  double time_s, depth_nm, load_uN, elastic_energy_aJ;
  Census census;
  int newton_its, linear_its;
  std::int64_t unknowns;
  double drive_nm;
  double warming_K = 0;
  Means strain = Means::Zero(), stress_MPa = Means::Zero();
};

}  // namespace bain
