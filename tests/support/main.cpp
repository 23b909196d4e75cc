#include <gtest/gtest.h>

#include "base/error.hpp"
#include "base/mpi.hpp"
#include "base/runtime.hpp"

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  const bain::MpiRuntime mpi(argc, argv);
  const bain::ErrorChannel channel;
  const bain::SolverRuntime runtime({});
  GTEST_FLAG_SET(brief, bain::rank_of(MPI_COMM_WORLD) > 0);
  testing::InitGoogleTest(&argc, argv);
  return bain::reduced(MPI_COMM_WORLD, RUN_ALL_TESTS(), MPI_MAX);
}
