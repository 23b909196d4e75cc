#include "base/runtime.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <limits>

#include "base/machine.hpp"
#include "base/mpi.hpp"
#include "base/queue_compat.hpp"
#include "base/system_compat.hpp"
#include "kernels/loop/launch.hpp"

namespace bain {
namespace {

/// Of a variable of the environment, or zero.
long number_in(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::strtol(value, nullptr, 10) : 0;
}

/// Whether srun started several copies of this process. The shell of `srun --pty` is such a task, and what is
/// typed there is not.
bool is_one_of_slurms_tasks() {
  const long task = number_in("SLURM_TASK_PID");
  return number_in("SLURM_STEP_NUM_TASKS") > 1 && task != 0 &&
         (task == getpid() || number_in("SLURM_PTY_PORT") == 0);
}

/// Whether mpirun, srun or their like started this process.
bool launched() {
  constexpr std::array marks{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "ALPS_APP_PE", "FLUX_JOB_ID"};
  return is_one_of_slurms_tasks() ||
         std::ranges::any_of(marks, [](const char* name) { return std::getenv(name) != nullptr; });
}

}  // namespace

void refuse_foreign_launcher() {
  const bool by_open_mpi = number_in("OMPI_COMM_WORLD_SIZE") > 0;
  const long copies = by_open_mpi                ? number_in("OMPI_COMM_WORLD_SIZE")
                      : is_one_of_slurms_tasks() ? number_in("SLURM_STEP_NUM_TASKS")
                                                 : number_in("PMI_SIZE");
  if (copies <= 1 || size_of(MPI_COMM_WORLD) > 1) return;
  // Each copy is a first rank. The others leave quietly, and late, lest the launcher end this one unheard.
  if (number_in(by_open_mpi                ? "OMPI_COMM_WORLD_RANK"
                : is_one_of_slurms_tasks() ? "SLURM_PROCID"
                                           : "PMI_RANK") > 0) {
    sleep(1);
    std::_Exit(static_cast<int>(Status::bad_input));
  }
  throw InputError(
      fmt::format("the launcher started {} copies, and each is alone, so it belongs to another MPI than "
                  "this build's {}; use the mpirun of that one, or srun with its --mpi option",
                  copies, this_build().mpi));
}

MpiRuntime::MpiRuntime(int& argc, char**& argv) {
  // Started without mpirun, Open MPI would otherwise launch a daemon that bain never uses.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // All such processes would share one session folder, which one that ends removes under one that starts.
  if (!launched()) setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  // Looking for a network takes it a fifth of a second.
  if (!launched()) setenv("OMPI_MCA_pml", "ob1", 0);
  // In a step of Slurm's it would look for srun's server, and abort.
  if (!launched() && is_open_mpi) {
    for (const char* name : {"SLURM_STEP_ID", "SLURM_NODELIST"}) unsetenv(name);
  }
  // Shared file pointers are of no use to HDF5, and each kind makes semaphores or files that outlive a killed
  // run. Open MPI must find one kind, but need not choose it: `individual` takes this priority, and so
  // declines, for a file that is opened with the hint OMPIO_SHAREDFP_RELAXED_ORDERING.
  setenv("OMPI_MCA_sharedfp", "individual", 0);
  setenv("OMPI_MCA_sharedfp_individual_priority", "-1", 0);
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
}

MpiRuntime::~MpiRuntime() { MPI_Finalize(); }

SolverRuntime::KokkosRuntime::KokkosRuntime() {
  together(MPI_COMM_WORLD, [&] {
    if (!backend_is_present())
      throw Failure(fmt::format("this is a {} build, and no GPU is visible", Space::name()));
  });
  // Several ranks on a machine would each take all of its cores unless told otherwise.
  const MachineShare share = machine_share(MPI_COMM_WORLD);
  const bool one_thread = share.ranks > 1 && std::getenv("OMP_NUM_THREADS") == nullptr;
  const auto gpus = static_cast<int>(gpu_memories().size());
  gpu = gpus > 0 ? share.rank % gpus : -1;
  // It would warn of threads that are not bound, which is the launcher's choice. Places alone bind them.
  setenv("OMP_PROC_BIND", std::getenv("OMP_PLACES") != nullptr ? "true" : "false", 0);
  start_kokkos(gpu, one_thread ? 1 : 0, on_device && share.rank == 0);
  if (on_device) meter_device_memory();
}

SolverRuntime::KokkosRuntime::~KokkosRuntime() { Kokkos::finalize(); }

SolverRuntime::SolverRuntime(std::vector<std::string> petsc_options) : arguments_(std::move(petsc_options)) {
  arguments_.insert(arguments_.begin(), "bain");
  arguments_.emplace_back("-no_signal_handler");
  for (std::string& argument : arguments_) pointers_.push_back(argument.data());
  pointers_.push_back(nullptr);
  int count = static_cast<int>(arguments_.size());
  char** values = pointers_.data();
  if (on_device && petsc_has_kokkos) {
    // Left alone, PETSc picks a GPU by the rank in the whole job, and aborts unless MPI is GPU-aware. Options
    // that are set this early give way to the user's.
    if (kokkos_.gpu >= 0)
      check(PetscOptionsSetValue(nullptr, "-device_select", std::to_string(kokkos_.gpu).c_str()));
    // Kokkos Kernels' GEMV takes the largest team there is, which on a processor makes it the dearest kernel.
    if (kokkos_.gpu < 0) check(PetscOptionsSetValue(nullptr, "-vec_mdot_use_gemv", "0"));
    check(PetscOptionsSetValue(nullptr, "-use_gpu_aware_mpi", mpi_is_gpu_aware() ? "1" : "0"));
  }
  if (PetscInitialize(&count, &values, nullptr, nullptr) != petsc_success)
    raise_alone(InputError("PETSc could not start, for the reason above; check the options after --"));
  // Not sooner: a debugging PETSc changes its allocator as it starts, and the handler is allocated.
  captures_errors_ = !has_option("-on_error_abort") && !has_option("-on_error_attach_debugger");
  constexpr std::array own{"-no_signal_handler", "-device_select", "-vec_mdot_use_gemv",
                           "-use_gpu_aware_mpi"};
  const auto is_users = [&](const std::string& name) { return std::ranges::count(own, name) == 0; };
  if (captures_errors_) capture_petsc_errors(std::ranges::any_of(option_names(), is_users));
  device_slot().emplace(Device{petscs_queue()});
  allocate_lazily();
  time_parallel_operations();
}

SolverRuntime::~SolverRuntime() {
  wait_for_device();
  device_slot().reset();
  if (captures_errors_) static_cast<void>(PetscPopErrorHandler());
  static_cast<void>(PetscFinalize());
}

std::vector<std::string> SolverRuntime::detours() {
  if (!on_device) return {};
  if (!petsc_has_kokkos) {
    return {
        "this PETSc has no Kokkos, so its vectors and halos stay on the host: each product and smoothing "
        "copies 16 to 24 bytes an unknown to and from the device, and GMRES runs on the host."};
  }
  PetscBool aware = PETSC_FALSE;
  check(PetscOptionsGetBool(nullptr, nullptr, "-use_gpu_aware_mpi", &aware, nullptr));
  if (aware == PETSC_TRUE || size_of(MPI_COMM_WORLD) == 1) return {};
  return {
      "this MPI is not GPU-aware, so each halo is copied to the host and back, with a wait for the device."};
}

std::vector<std::string> SolverRuntime::unused_options() {
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  std::vector<std::string> unused;
  for (PetscInt k = 0; k < count; ++k) {
    // PETSc reads these late, or only as it ends.
    const std::string name = names[k];
    const auto starts = [&](const char* prefix) { return name.starts_with(prefix); };
    if (!(starts("log_") || starts("options_") || starts("malloc_") || starts("memory_") ||
          starts("citations") || starts("objects_") || starts("get_total_flops") || starts("device_select") ||
          starts("vec_mdot_use_gemv"))) {
      unused.push_back("-" + name);
    }
  }
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  return unused;
}

Build this_build() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string mpi = text.data();
  return {BAIN_VERSION,
          BAIN_COMPILER,
          fmt::format("{}.{}.{}", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR),
          kokkos_version(),
          mpi.substr(0, mpi.find_first_of(",\n")),
          Space::name(),
          instruction_set_of_kernels(),
          8 * sizeof(PetscInt)};
}

double device_memory_of_rank() {
  const MachineShare share = machine_share(MPI_COMM_WORLD);
  const std::vector<double> gpus = gpu_memories();
  if (gpus.empty()) return std::numeric_limits<double>::infinity();
  const auto count = static_cast<int>(gpus.size());
  const int gpu = share.rank % count;
  const int sharing = (share.ranks - gpu + count - 1) / count;
  return gpus[gpu] / sharing;
}

int thread_count() { return on_device ? 1 : concurrency(); }

}  // namespace bain
