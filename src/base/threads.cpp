#include "base/threads.hpp"

#include <exception>
#include <mutex>

#include "kernels/loop/launch.hpp"

namespace bain {

void in_parts(const char* label, std::int64_t count, const std::function<void(int, int)>& body, int length) {
  const auto parts = static_cast<int>((count + length - 1) / length);
  std::exception_ptr failure;  // None may leave a thread.
  std::mutex one_at_a_time;
  const auto run = [&](int part) {
    try {
      const int first = part * length;
      body(first, first + static_cast<int>(std::min<std::int64_t>(length, count - first)));
    } catch (...) {
      const std::scoped_lock lock(one_at_a_time);
      failure = std::current_exception();
    }
  };
  if (parts > 1 && device_slot()) {
    const LoopTimer timer(&Device::host_loop_seconds);
    using Policy = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace, Kokkos::Schedule<Kokkos::Dynamic>>;
    Kokkos::parallel_for(std::string(host_loop_mark) + label, Policy(0, parts).set_chunk_size(1), run);
  } else {
    for (int part = 0; part < parts; ++part) run(part);
  }
  if (failure) std::rethrow_exception(failure);
}

Grouped::Grouped(int key_count, const List<std::array<int, 2>>& pairs) : items(pairs.size()) {
  List<int> counts = filled(key_count, 0);
  const List<int> turn = tabulate<int>("count items", std::ssize(pairs), [&](int k) {
    return std::atomic_ref(counts[pairs[k][0]]).fetch_add(1, std::memory_order_relaxed);
  });
  first = starts_of("first items", key_count, [&](int key) { return counts[key]; });
  on_threads("place items", std::ssize(pairs),
             [&](int k) { items[first[pairs[k][0]] + turn[k]] = pairs[k][1]; });
  on_threads("sort items", key_count,
             [&](int key) { std::sort(items.begin() + first[key], items.begin() + first[key + 1]); });
}

List<int> Grouped::drop_empty() {
  List<int> keys = those_with("keys with items", std::ssize(first) - 1,
                              [&](int key) { return first[key + 1] > first[key]; });
  first = tabulate<int>("first items", std::ssize(keys) + 1,
                        [&](int k) { return k < std::ssize(keys) ? first[keys[k]] : first.back(); });
  return keys;
}

}  // namespace bain
