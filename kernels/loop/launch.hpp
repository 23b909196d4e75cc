// Every kernel starts here, on one queue, and none makes the host wait.
#pragma once

#include <cfloat>
#include <ctime>
#include <optional>
#include <vector>

#include "kernels/loop/backend.hpp"

namespace bain {

template <class T>
using Array = Kokkos::View<T*, Space>;

/// Memory that someone else owns, such as a PETSc vector.
template <class T>
using Borrowed = Kokkos::View<T*, Space, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;

/// Room on the device for a vector of the host's, and which one it holds, in which of its states.
struct VectorCopy {
  Array<double> room;
  std::pair<std::int64_t, std::int64_t> of{-1, -1};
};

/// How this process uses its back end. A build for the host can rehearse a device's ways, to count and to
/// check them; it must not change them while it has a solver.
struct Device {
  Space queue;                  ///< PETSc's, if that has one, so that its work and ours are in order.
  bool teams = on_device;       ///< The cell loops are a GPU's.
  bool own_memory = on_device;  ///< The host reaches an Array only by a copy.
  std::size_t margin = 0;       ///< Bytes around each Array, so that a guard can lock whole pages.
  Array<unsigned long long>
      atomics{};  ///< If it has an entry, the cell loops count their global atomics there.
  std::vector<VectorCopy> spare_vectors{};  ///< Those not in use, the one longest so first.
  std::int64_t waits = 0;                   ///< Of the host for the queue, so far.

  // The calling thread's processor time so far: in kernels or in waiting for them, in loops on the host's
  // threads, and in those of PETSc's operations that have Kokkos types.
  double kernel_seconds = 0, host_loop_seconds = 0, petsc_seconds = 0;
  int timers = 0;         ///< That are running. Only the outermost counts,
  double timed_from = 0;  ///< from this time on.
};

/// It has a value while Kokkos is up.
inline std::optional<Device>& device_slot() {
  static std::optional<Device> slot;
  return slot;
}

inline Device& device() { return *device_slot(); }  // NOLINT(bugprone-unchecked-optional-access)

/// Of the calling thread, which takes part in every loop of a host.
inline double processor_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

/// Adds the processor time of its life to one of the device's sums.
class LoopTimer {
 public:
  using Sum = double Device::*;

  explicit LoopTimer(Sum sum = &Device::kernel_seconds) : sum_(sum) { start(); }
  ~LoopTimer() { stop(sum_); }
  LoopTimer(const LoopTimer&) = delete;
  LoopTimer& operator=(const LoopTimer&) = delete;

  static void start() {
    if (device().timers++ == 0) device().timed_from = processor_seconds();
  }
  static void stop(Sum sum) {
    if (--device().timers == 0) device().*sum += processor_seconds() - device().timed_from;
  }

 private:
  Sum sum_;
};

/// The label of a loop on the host's threads starts so.
inline constexpr const char* host_loop_mark = "host: ";

inline void wait_for_device() {
  const LoopTimer timer;
  ++device().waits;
  device().queue.fence();
}

template <class Schedule = Kokkos::Static, class Index>
auto range_of(Index count) {
  return Kokkos::RangePolicy<Space, Kokkos::Schedule<Schedule>, Kokkos::IndexType<Index>>(device().queue, 0,
                                                                                          count);
}

/// As a kernel's argument, of up to 4 kB, a body needs no copy to constant memory, for which each launch
/// waits.
template <class Policy, class Body>
void launch(const char* label, const Policy& policy, const Body& body) {
  if constexpr (on_device && sizeof(body) + sizeof(policy) < 3900) {
    namespace hints = Kokkos::Experimental;
    Kokkos::parallel_for(label, hints::require(policy, hints::WorkItemProperty::HintLightWeight), body);
  } else {
    const LoopTimer timer;
    Kokkos::parallel_for(label, policy, body);
  }
}

/// The martensite, and with it the work, may all lie in one thread's part of the range, so a host's threads
/// steal from each other. A sum keeps its parts, and so its order.
template <class Index, class Body>
void for_each(const char* label, Index count, const Body& body) {
  if (count > 0)
    launch(label, range_of<std::conditional_t<on_device, Kokkos::Static, Kokkos::Dynamic>>(count), body);
}

template <class Body>
struct OneValue {
  Body body;
  int values;

  KOKKOS_FORCEINLINE_FUNCTION void operator()(std::int64_t index) const {
    const auto value = static_cast<int>(index % values);
    body(static_cast<int>(index / values), value, value + 1);
  }
};

/// Calls `body(item, first, end)` for runs of the `values` that each item has. A host's thread takes them
/// all. A GPU's takes one, so that its neighbours touch the memory next to it.
template <class Body>
void for_each_value(const char* label, int count, int values, const Body& body) {
  if (device().teams) return for_each(label, std::int64_t{count} * values, OneValue<Body>{body, values});
  if constexpr (!on_device) for_each(label, count, [=](int item) { body(item, 0, values); });
}

/// Runs `Loop<width>` on `parts`, with the largest width that divides the values of a node. So many stay in
/// registers. A GPU's thread has one.
template <template <int> class Loop, class Parts>
void in_widths(const char* label, int nodes, int slots, const Parts& parts) {
  const int run = device().teams ? 1 : slots;
  if (run % 15 == 0) return for_each_value(label, nodes, slots, Loop<15>{parts});
  if (run % 9 == 0) return for_each_value(label, nodes, slots, Loop<9>{parts});
  if (run % 7 == 0) return for_each_value(label, nodes, slots, Loop<7>{parts});
  if (run % 3 == 0) return for_each_value(label, nodes, slots, Loop<3>{parts});
  for_each_value(label, nodes, slots, Loop<1>{parts});
}

KOKKOS_FORCEINLINE_FUNCTION void raise_to(double& most, double value) { most = value > most ? value : most; }

/// Several results of one pass. Kokkos joins the threads' parts by adding them.
template <int sums, int maxima = 0>
struct Tally {
  double sum[sums] = {};
  double most[maxima > 0 ? maxima : 1];

  KOKKOS_FUNCTION Tally() {
    for (double& value : most) value = -DBL_MAX;
  }

  KOKKOS_FUNCTION Tally& operator+=(const Tally& other) {
    for (int k = 0; k < sums; ++k) sum[k] += other.sum[k];
    for (int k = 0; k < maxima; ++k) raise_to(most[k], other.most[k]);
    return *this;
  }
};

/// A place in an Array for the result of a reduction. The host reads all results with one copy.
template <class Value>
using ResultOf = Kokkos::View<Value, Space, Kokkos::MemoryTraits<Kokkos::Unmanaged>>;
using Result = ResultOf<double>;

inline Result result_in(const Array<double>& results, int index) { return Result(results.data() + index); }

template <class Body, class Value>
void sum_each(const char* label, int count, const Body& body, const ResultOf<Value>& sum) {
  const LoopTimer timer;
  Kokkos::parallel_reduce(label, range_of(count), body, sum);
}

template <class Body>
void largest_of_each(const char* label, int count, const Body& body, const Result& most) {
  const LoopTimer timer;
  Kokkos::parallel_reduce(label, range_of(count), body, Kokkos::Max<double, Space>(most));
}

}  // namespace bain
