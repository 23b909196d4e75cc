// Kokkos loops on the host's threads, for what MPI or a file needs there: the lists of a mesh, and output.
// Their parts do not depend on the number of threads, so no result does.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <functional>
#include <numeric>
#include <vector>

#include "kernels/loop/pages.hpp"

namespace bain {

/// It leaves new items unset, so that their pages are first touched in the loop that fills them.
template <class T>
struct Unset {
  using value_type = T;

  Unset() = default;
  template <class U>
  explicit Unset(const Unset<U>& /*other*/) {}
  bool operator==(const Unset&) const = default;

  T* allocate(std::size_t count) {
    T* items = std::allocator<T>().allocate(count);
    prefer_huge_pages(items, count * sizeof(T));
    return items;
  }
  void deallocate(T* items, std::size_t count) { std::allocator<T>().deallocate(items, count); }
  void construct(T* /*item*/) {}
};

template <class T>
using List = std::vector<T, Unset<T>>;

inline constexpr int part_length = 1024;

/// Calls `body(first, end)` for each part of [0, count). The body must not communicate.
void in_parts(const char* label, std::int64_t count, const std::function<void(int, int)>& body,
              int length = part_length);

template <class Body>
void on_threads(const char* label, std::int64_t count, const Body& body) {
  in_parts(label, count, [&](int first, int end) {
    for (int k = first; k < end; ++k) body(k);
  });
}

template <class T, class Item>
List<T> tabulate(const char* label, std::int64_t count, const Item& item) {
  List<T> items(count);
  on_threads(label, count, [&](int k) { items[k] = static_cast<T>(item(k)); });
  return items;
}

template <class T>
List<T> filled(std::int64_t count, T value) {
  return tabulate<T>("fill a list", count, [&](int) { return value; });
}

/// The sums of `size(j)` over j < k, for each k up to `count` itself.
template <class T = int, class Size>
List<T> starts_of(const char* label, std::int64_t count, const Size& size, const T& zero = {}) {
  List<T> starts(count + 1);
  starts[0] = zero;
  on_threads(label, count, [&](int k) { starts[k + 1] = static_cast<T>(size(k)); });
  for (std::int64_t k = 0; k < count; ++k) starts[k + 1] += starts[k];
  return starts;
}

/// All that `find(k, found)` appends, in the order of k.
template <class T, class Find>
List<T> collect(const char* label, std::int64_t count, const Find& find) {
  std::vector<std::vector<T>> parts((count + part_length - 1) / part_length);
  on_threads(label, count, [&](int k) { find(k, parts[k / part_length]); });
  std::vector<std::size_t> starts{0};
  for (const std::vector<T>& part : parts) starts.push_back(starts.back() + part.size());
  List<T> all(starts.back());
  in_parts(label, count, [&](int first, int) {
    std::ranges::copy(parts[first / part_length], all.data() + starts[first / part_length]);
  });
  return all;
}

/// The k for which it `holds`, in ascending order.
template <class Condition>
List<int> those_with(const char* label, std::int64_t count, const Condition& holds) {
  return collect<int>(label, count, [&](int k, std::vector<int>& found) {
    if (holds(k)) found.push_back(k);
  });
}

/// Sets a value that threads share, if the new one is `better`.
template <class T, class Better>
void improve(T& shared, T value, const Better& better) {
  const std::atomic_ref<T> place(shared);
  T now = place.load(std::memory_order_relaxed);
  while (better(value, now) && !place.compare_exchange_weak(now, value, std::memory_order_relaxed)) {
  }
}

/// Items by their keys, as the kernels loop over them.
struct Grouped {
  /// From pairs of a key below `key_count` and an item.
  Grouped(int key_count, const List<std::array<int, 2>>& pairs);

  /// Leaves only the keys that have an item, and returns those.
  List<int> drop_empty();

  List<int> first;  ///< Where the items of each key begin,
  List<int> items;  ///< and those, each key's in ascending order.
};

}  // namespace bain
