// Starts and stops the libraries in the order that they need.
#pragma once

#include <string>
#include <vector>

#include "base/pinned.hpp"

namespace bain {

class MpiRuntime : Pinned {
 public:
  MpiRuntime(int& argc, char**& argv);
  ~MpiRuntime();
};

/// Throws if the launcher started several copies, and MPI has not joined them.
void refuse_foreign_launcher();

/// Kokkos, then PETSc, which keeps Kokkos Views and so must end first. It needs an MpiRuntime.
class SolverRuntime : Pinned {
 public:
  explicit SolverRuntime(std::vector<std::string> petsc_options);
  ~SolverRuntime();

  /// What the libraries make a device do the slow way, in a line each.
  static std::vector<std::string> detours();

  /// The options that nothing has read so far.
  static std::vector<std::string> unused_options();

 private:
  struct KokkosRuntime : Pinned {
    KokkosRuntime();
    ~KokkosRuntime();

    int gpu;  ///< Or −1.
  };

  KokkosRuntime kokkos_;
  std::vector<std::string> arguments_;  // PETSc keeps pointers into these.
  std::vector<char*> pointers_;
  bool captures_errors_ = false;
};

/// What this program was built from and runs on.
struct Build {
  std::string bain, compiler, petsc, kokkos, mpi, backend, instruction_set;
  int index_bits;
};

Build this_build();
const char* instruction_set_of_kernels();

/// This rank's share of the bytes of the GPU that it takes, or infinity if it sees none. Collective; it needs
/// no SolverRuntime.
double device_memory_of_rank();

/// Threads of this rank; the SolverRuntime must be up.
int thread_count();

}  // namespace bain
