// What a Newton iteration asks of a device, counted in any build.
#pragma once

#include "case/case.hpp"
#include "output/summary.hpp"

namespace bain {

/// Runs a device's loops on the case, on the first rank alone, and counts them. Only that rank's result
/// counts.
Json count_device_loops(MPI_Comm comm, const Case& c);

}  // namespace bain
