// What a benchmark is measured against: the roofs of the machine, and the flops of the cell code.
#pragma once

#include <mpi.h>

#include <functional>

#include "kernels/cell/patch.hpp"
#include "physics/model.hpp"

namespace bain {

/// Of whatever the kernels run on, with all ranks at once.
struct Roofs {
  double single_flops;  ///< A second, in fused multiply-adds of full packs.
  double double_flops;
  double bandwidth;  ///< Bytes a second, in a triad over arrays far larger than the caches.
};

Roofs measure_roofs(MPI_Comm comm);

/// The least time of several calls, each the slowest rank's.
double best_seconds(MPI_Comm comm, const std::function<void()>& work);

/// For one patch, by running the cell code on a number that counts. Additions, multiplications, divisions and
/// square roots count one each. The listed terms are left out.
struct PatchFlops {
  double residual;
  double newton_tangent;  ///< Of a mixed patch, by the case's rule.

  struct ByKind {
    double unstrained, strained, mixed;
  };
  ByKind smoother_tangent, stressless_tangent, blocks;
  double centroid_tangent;  ///< With the case's strain, as is the next.
  double austenite_tangent;
};

PatchFlops count_flops(const Model& model, const PatchLayout& layout);

}  // namespace bain
