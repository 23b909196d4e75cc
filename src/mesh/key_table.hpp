// Finds node keys in a list, by one flat array where consecutive keys lie side by side. For a mesh's keys
// std::unordered_map takes 3.9 times as long, and threads could not fill it.
#pragma once

#include <bit>
#include <span>

#include "base/threads.hpp"
#include "mesh/topology.hpp"

namespace bain {

class KeyTable {
 public:
  static constexpr int absent = -1;

  /// The keys must outlive it, and may repeat.
  explicit KeyTable(std::span<const NodeKey> keys = {})
      : keys_(keys),
        slots_(filled(static_cast<std::int64_t>(std::bit_ceil(keys.size() * 3 / 2 + 2 * run)), absent)) {
    on_threads("enter keys", std::ssize(keys), [&](int place) { enter(place); });
  }

  /// The key's first place in the list.
  int find(NodeKey key) const {
    std::size_t slot = first_slot(key);
    while (slots_[slot] != absent && keys_[slots_[slot]] != key) slot = next_slot(slot);
    return slots_[slot];
  }

 private:
  static constexpr std::uint64_t run = 4;

  std::size_t first_slot(NodeKey key) const {
    const auto bits = static_cast<std::uint64_t>(key);
    return ((bits / run * 0xD6E8FEB86659FD93ULL >> 32U) * run + bits % run) & (slots_.size() - 1);
  }

  std::size_t next_slot(std::size_t slot) const { return (slot + 1) & (slots_.size() - 1); }

  void enter(int place) {
    for (std::size_t slot = first_slot(keys_[place]);; slot = next_slot(slot)) {
      const std::atomic_ref<int> shared(slots_[slot]);
      int there = shared.load(std::memory_order_relaxed);
      if (there == absent && shared.compare_exchange_strong(there, place, std::memory_order_relaxed)) return;
      if (keys_[there] == keys_[place]) return improve(slots_[slot], place, std::less());
    }
  }

  std::span<const NodeKey> keys_;
  List<int> slots_;
};

}  // namespace bain
