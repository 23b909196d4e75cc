// What Kokkos tells its tools of a run: the memory that it holds on a device, and on request the time of each
// kernel. PETSc's Kokkos types are seen too. Each call must be made while Kokkos is up.
#include <mpi.h>

#include <algorithm>
#include <string_view>

#include "base/machine.hpp"
#include "kernels/loop/backend.hpp"

namespace bain {
namespace {

namespace tools = Kokkos::Tools::Experimental;
using Where = Kokkos_Profiling_SpaceHandle;

struct Meter : Metered {
  std::int64_t device_bytes = 0;
  int depth = 0;  // A library's kernel may launch others, whose time is its own.
  KernelTime* running = nullptr;
  double since = 0;
};

/// Kokkos's callbacks take no context.
Meter& meter() {
  static Meter one;
  return one;
}

bool is_the_kernels(const Where& where) {
  return std::string_view(where.name) == Space::memory_space::name();
}

void begin_kernel(const char* label) {
  if (meter().depth++ > 0) return;
  meter().running = &meter().kernels[label];
  meter().since = MPI_Wtime();
}

void end_kernel() {
  if (--meter().depth > 0) return;
  Kokkos::fence();
  ++meter().running->calls;
  meter().running->seconds += MPI_Wtime() - meter().since;
}

}  // namespace

void meter_device_memory() {
  if (Kokkos::Tools::profileLibraryLoaded()) return;
  tools::set_allocate_data_callback([](Where where, const char*, const void*, std::uint64_t bytes) {
    if (is_the_kernels(where)) meter().device_bytes += static_cast<std::int64_t>(bytes);
    meter().peak_device_bytes = std::max(meter().peak_device_bytes, meter().device_bytes);
  });
  tools::set_deallocate_data_callback([](Where where, const char*, const void*, std::uint64_t bytes) {
    if (is_the_kernels(where)) meter().device_bytes -= static_cast<std::int64_t>(bytes);
  });
}

void meter_kernels() {
  const auto begin = [](const char* label, std::uint32_t, std::uint64_t*) { begin_kernel(label); };
  const auto end = [](std::uint64_t) { end_kernel(); };
  tools::set_begin_parallel_for_callback(begin);
  tools::set_end_parallel_for_callback(end);
  tools::set_begin_parallel_reduce_callback(begin);
  tools::set_end_parallel_reduce_callback(end);
  tools::set_begin_parallel_scan_callback(begin);
  tools::set_end_parallel_scan_callback(end);
  // Kokkos Kernels marks its calls of the vendor's libraries as regions.
  tools::set_push_region_callback(begin_kernel);
  tools::set_pop_region_callback(end_kernel);
  tools::set_begin_deep_copy_callback([](Where, const char*, const void*, Where, const char*, const void*,
                                         std::uint64_t) { begin_kernel("copies"); });
  tools::set_end_deep_copy_callback(end_kernel);
}

const Metered& metered() { return meter(); }

}  // namespace bain
