// The two roofs of the roofline, measured on whatever the kernels run on, by all ranks at once.
#pragma once

#include <mpi.h>

#include <functional>

namespace bain {

struct Roofs {
  double single_flops;  ///< A second, in fused multiply-adds of full packs.
  double double_flops;
  double bandwidth;  ///< Bytes a second, in a triad over arrays far larger than the caches.
};

Roofs measure_roofs(MPI_Comm comm);

/// The least time of several calls, each the slowest rank's.
double best_seconds(MPI_Comm comm, const std::function<void()>& work);

}  // namespace bain
