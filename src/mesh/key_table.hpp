// Numbers node keys as they are first met, in one flat array where consecutive keys lie side by side. For a
// mesh's keys std::unordered_map takes 3.9 times as long, or 2.2 with a monotonic allocator.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "mesh/topology.hpp"

namespace bain {

class KeyTable {
 public:
  static constexpr int absent = -1;

  explicit KeyTable(std::size_t expected = 0) : slots_(std::bit_ceil(2 * expected + 2 * run), absent) {}

  /// The keys so far. A key's number is its place here.
  const std::vector<NodeKey>& keys() const { return keys_; }

  int find(NodeKey key) const { return slots_[slot_of(key)]; }

  /// The key's number, and whether it is new.
  std::pair<int, bool> insert(NodeKey key) {
    int& slot = slots_[slot_of(key)];
    if (slot != absent) return {slot, false};
    const int number = slot = static_cast<int>(keys_.size());
    keys_.push_back(key);
    if (2 * keys_.size() > slots_.size()) grow();
    return {number, true};
  }

 private:
  static constexpr std::uint64_t run = 4;

  /// Where the key is, or would go.
  std::size_t slot_of(NodeKey key) const {
    const auto bits = static_cast<std::uint64_t>(key);
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = ((bits / run * 0xD6E8FEB86659FD93ULL >> 32U) * run + bits % run) & mask;
    while (slots_[slot] != absent && keys_[slots_[slot]] != key) slot = (slot + 1) & mask;
    return slot;
  }

  void grow() {
    slots_.assign(2 * slots_.size(), absent);
    for (int number = 0; const NodeKey key : keys_) slots_[slot_of(key)] = number++;
  }

  std::vector<NodeKey> keys_;
  std::vector<int> slots_;
};

}  // namespace bain
