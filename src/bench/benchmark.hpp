// Times the kernels and the solver on one state of a case. docs/performance.md explains the figures.
#pragma once

#include "case/case.hpp"
#include "output/summary.hpp"
#include "stepping/simulation.hpp"

namespace bain {

/// Makes the state martensite, all variants in equal parts so that it is nearly free of stress, up to
/// `radius` from the apex of the tip.
void plant_martensite(Simulation& simulation, double radius);

/// Benchmarks the step after the simulation's state, which it then overwrites. The assembled peer is left out
/// on a device, and unless it fits in `spare_bytes`. Collective.
Json run_benchmark(const Case& c, Simulation& simulation, double spare_bytes);

std::string benchmark_table(const Json& report);

/// Martensite reaches about twice as far as the contact does.
double planted_radius(const Case& c);

/// Runs a device's loops on the case, on the first rank alone, and counts them. Only that rank's result
/// counts.
Json count_device_loops(MPI_Comm comm, const Case& c);

}  // namespace bain
