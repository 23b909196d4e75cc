#include "tests/support/guard.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <csignal>
#include <map>
#include <set>

#include "base/petsc.hpp"

namespace bain {
namespace {

const std::uintptr_t page = sysconf(_SC_PAGESIZE);
std::map<std::uintptr_t, std::uintptr_t> ends;  // Of each Array's whole pages, by their start.
std::set<std::uintptr_t> unlocked;
volatile std::sig_atomic_t faults = 0;
int depth = 0;
struct sigaction earlier_handler {};

void allow(std::uintptr_t first, int access) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  mprotect(reinterpret_cast<void*>(first), ends.at(first) - first, access);
}

/// Kokkos keeps a header before the values. An Array's margins keep them within whole pages.
std::uintptr_t first_page(const void* at) { return (reinterpret_cast<std::uintptr_t>(at) / page + 2) * page; }

void nest(int change) {
  if ((depth += change) > 0) return;
  for (const std::uintptr_t first : std::exchange(unlocked, {})) allow(first, PROT_NONE);
}

void on_fault(int number, siginfo_t* fault, void* /*context*/) {
  const auto at = reinterpret_cast<std::uintptr_t>(fault->si_addr);
  auto array = ends.upper_bound(at);
  if (array == ends.begin() || (--array)->second <= at) {
    sigaction(number, &earlier_handler, nullptr);
    return;
  }
  if (depth == 0) faults = faults + 1;
  allow(array->first, PROT_READ | PROT_WRITE);
  unlocked.insert(array->first);
}

}  // namespace

bool DeviceGuard::is_possible() { return !on_device && !petsc_has_kokkos && concurrency() == 1; }

DeviceGuard::DeviceGuard() {
  namespace tools = Kokkos::Tools::Experimental;
  using Where = Kokkos_Profiling_SpaceHandle;
  tools::set_allocate_data_callback([](Where, const char*, const void* at, std::uint64_t bytes) {
    if (bytes < 2 * device().margin || depth > 0) return;  // Kokkos has memory of its own that is no Array.
    ends[first_page(at)] = (reinterpret_cast<std::uintptr_t>(at) + bytes) / page * page;
    allow(first_page(at), PROT_NONE);
  });
  tools::set_deallocate_data_callback([](Where, const char*, const void* at, std::uint64_t bytes) {
    if (bytes < 6 * page || !ends.contains(first_page(at))) return;
    allow(first_page(at), PROT_READ | PROT_WRITE);
    ends.erase(first_page(at));
    unlocked.erase(first_page(at));
  });
  const auto enter = [](const char* label, std::uint32_t, std::uint64_t* is_kernel) {
    *is_kernel = std::string_view(label).starts_with(host_loop_mark) ? 0 : 1;
    nest(static_cast<int>(*is_kernel));
  };
  const auto leave = [](std::uint64_t is_kernel) { nest(-static_cast<int>(is_kernel)); };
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
  device() = {.queue = device().queue, .teams = true, .own_memory = true, .margin = 3 * page};
}

DeviceGuard::~DeviceGuard() {
  device() = {.queue = device().queue};
  for (const auto& [first, end] : ends) allow(first, PROT_READ | PROT_WRITE);
  ends.clear();
  unlocked.clear();
  sigaction(SIGSEGV, &earlier_handler, nullptr);
  Kokkos::Tools::Experimental::set_callbacks(callbacks_);
}

int DeviceGuard::host_accesses() { return faults; }

}  // namespace bain
