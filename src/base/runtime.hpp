// Starts and stops the libraries in the order that they need.
#pragma once

#include <string>
#include <vector>

namespace bain {

class MpiRuntime {
 public:
  MpiRuntime(int& argc, char**& argv);
  ~MpiRuntime();
  MpiRuntime(const MpiRuntime&) = delete;
  MpiRuntime& operator=(const MpiRuntime&) = delete;
};

/// Kokkos, then PETSc, which keeps Kokkos Views and so must end first. It needs an MpiRuntime.
class SolverRuntime {
 public:
  explicit SolverRuntime(std::vector<std::string> petsc_options);
  ~SolverRuntime();
  SolverRuntime(const SolverRuntime&) = delete;
  SolverRuntime& operator=(const SolverRuntime&) = delete;

  /// What the libraries make a device do the slow way, in a line each.
  static std::vector<std::string> detours();

  /// The options that nothing has read so far.
  static std::vector<std::string> unused_options();

 private:
  struct KokkosRuntime {
    KokkosRuntime();
    ~KokkosRuntime();
    KokkosRuntime(const KokkosRuntime&) = delete;
    KokkosRuntime& operator=(const KokkosRuntime&) = delete;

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

/// This rank's GPU, if it has one.
std::string device_name();

/// Threads of this rank; the SolverRuntime must be up.
int thread_count();

}  // namespace bain
