#include "tests/support/guard.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <csignal>

#include "base/petsc.hpp"

namespace bain {
namespace {

const std::uintptr_t page = sysconf(_SC_PAGESIZE);
const int key = pkey_alloc(0, 0);
volatile std::sig_atomic_t faults = 0;
int depth = 0;
struct sigaction earlier_handler {};

/// The whole pages of a range. An Array's margins keep its values within them.
void set_key(const void* start, std::uint64_t bytes, int to) {
  const std::uintptr_t first = (reinterpret_cast<std::uintptr_t>(start) + page - 1) / page * page;
  const std::uintptr_t end = (reinterpret_cast<std::uintptr_t>(start) + bytes) / page * page;
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  if (end > first) pkey_mprotect(reinterpret_cast<void*>(first), end - first, PROT_READ | PROT_WRITE, to);
}

void nest(int change) { pkey_set(key, (depth += change) > 0 ? 0 : PKEY_DISABLE_ACCESS); }

void on_fault(int number, siginfo_t* fault, void* /*context*/) {
  if (fault->si_code != SEGV_PKUERR) {
    sigaction(number, &earlier_handler, nullptr);
    return;
  }
  faults = faults + 1;
  set_key(static_cast<char*>(fault->si_addr) - page + 1, 2 * page - 1, 0);
}

}  // namespace

bool DeviceGuard::is_possible() { return key > 0 && !on_device && !petsc_has_kokkos && concurrency() == 1; }

DeviceGuard::DeviceGuard() {
  namespace tools = Kokkos::Tools::Experimental;
  using Where = Kokkos_Profiling_SpaceHandle;
  tools::set_allocate_data_callback([](Where, const char*, const void* at, std::uint64_t bytes) {
    // Kokkos keeps a header before the values, and has memory of its own that is no Array.
    if (bytes >= 2 * device().margin && depth == 0)
      set_key(static_cast<const char*>(at) + page, bytes - page, key);
  });
  tools::set_deallocate_data_callback(
      [](Where, const char*, const void* at, std::uint64_t bytes) { set_key(at, bytes, 0); });
  const auto enter = [](const char*, std::uint32_t, std::uint64_t*) { nest(1); };
  const auto leave = [](std::uint64_t) { nest(-1); };
  tools::set_begin_parallel_for_callback(enter);
  tools::set_begin_parallel_reduce_callback(enter);
  tools::set_end_parallel_for_callback(leave);
  tools::set_end_parallel_reduce_callback(leave);
  tools::set_begin_deep_copy_callback(
      [](Where, const char*, const void*, Where, const char*, const void*, std::uint64_t) { nest(1); });
  tools::set_end_deep_copy_callback([] { nest(-1); });

  struct sigaction handler {};
  handler.sa_sigaction = on_fault;
  handler.sa_flags = SA_SIGINFO;
  sigaction(SIGSEGV, &handler, &earlier_handler);
  faults = 0;
  nest(0);
  device() = {.queue = device().queue, .teams = true, .own_memory = true, .margin = 3 * page};
}

DeviceGuard::~DeviceGuard() {
  device() = {.queue = device().queue};
  pkey_set(key, 0);
  sigaction(SIGSEGV, &earlier_handler, nullptr);
  Kokkos::Tools::Experimental::set_callbacks(callbacks_);
}

int DeviceGuard::host_accesses() { return faults; }

}  // namespace bain
