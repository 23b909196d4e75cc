// Where the time goes. Each phase is also an event in PETSc's -log_view.
#pragma once

#include <array>
#include <cstdint>

#include "base/petsc.hpp"
#include "base/pinned.hpp"

namespace bain {

enum class Phase : std::uint8_t {
  other,
  setup,
  residual,
  linearise,
  tangent,
  smoother_tangent,
  build_blocks,
  apply_blocks,
  halo,
  coarse_assembly,
  petsc,
  adapt,
  output,
};

inline constexpr int phase_count = static_cast<int>(Phase::output) + 1;

/// The name in summary.json.
const char* phase_name(int phase);

/// What one rank has spent.
struct Cost {
  double seconds, messages, bytes, reductions;
  double serial_seconds;    ///< Of the processor, outside all parallel loops and operations,
  double parallel_seconds;  ///< and in them, for all threads together.
  double host_seconds;      ///< The part of that which threads take over, and a device does not.

  Cost& add(const Cost& other, double factor = 1);
};

/// Costs are charged to the innermost phase, so the phases add up to the wall time. A device's work is
/// charged to the phase in which the host waits for it, unless -log_view asks for a wait at each change.
class Profile {
 public:
  Profile();

  class Scope : Pinned {
   public:
    Scope(Profile& profile, Phase phase);
    ~Scope();

   private:
    Profile& profile_;
    Phase outer_;
  };

  [[nodiscard]] Scope time(Phase phase) { return {*this, phase}; }

  std::array<Cost, phase_count> costs();

  /// Ends the kernels' time of a Newton iteration, for `balance`. A device's kernels use no processor time,
  /// so there this rank's `cost` stands for it.
  void end_iteration(double cost);

  /// Over those iterations, the sum of the ranks' mean time, divided by the sum of the largest. Collective.
  double balance(MPI_Comm comm) const;

  /// Looks at the heap, and returns the largest that it has seen.
  double peak_heap_bytes();

 private:
  void switch_to(Phase phase);

  std::array<Cost, phase_count> costs_{};
  std::array<PetscLogEvent, phase_count> events_{};
  Phase current_ = Phase::other;
  Cost since_;
  double kernel_seconds_;  // As the last iteration ended.
  bool waits_;
  double peak_heap_ = 0;
  std::vector<double> iterations_;
};

}  // namespace bain
