// Takes each item of a list to a rank, and brings an answer back. Only ranks that have items for each other
// exchange anything. All calls are collective.
#pragma once

#include <span>
#include <vector>

#include "base/mpi.hpp"
#include "mesh/key_table.hpp"

namespace bain {

class Post {
 public:
  /// `to` has the rank of each item.
  Post(MPI_Comm comm, std::vector<int> to);

  /// Spreads keys evenly, in short runs, since neighbours are asked for together.
  static int rank_for(NodeKey key, int ranks) {
    constexpr std::uint64_t run = 16;
    return static_cast<int>((key / run * 0x9E3779B97F4A7C15ULL >> 32U) * ranks >> 32U);
  }

  /// Items with one key meet on one rank.
  static Post by_key(MPI_Comm comm, std::span<const NodeKey> keys);

  /// They arrive in the order of their senders, and of each sender's list.
  template <class T>
  std::vector<T> send(std::span<const T> items) const {
    if (size_of(comm_) == 1) return {items.begin(), items.end()};
    List<T> sorted(items.size());
    for (std::size_t k = 0; k < items.size(); ++k) sorted[place_[k]] = items[k];
    std::vector<T> arrived(count_of(received_));
    exchange(sorted.data(), sent_, arrived.data(), received_, sizeof(T));
    return arrived;
  }

  template <class T>
  std::vector<T> answer(const std::vector<T>& answers) const {
    List<T> sorted(place_.size());
    exchange(answers.data(), received_, sorted.data(), sent_, sizeof(T));
    std::vector<T> in_order;
    in_order.reserve(place_.size());
    for (const int place : place_) in_order.push_back(sorted[place]);
    return in_order;
  }

 private:
  struct Partner {
    int rank, count;
  };

  static int count_of(const std::vector<Partner>& partners);
  void exchange(const void* out, const std::vector<Partner>& to, void* in, const std::vector<Partner>& from,
                std::size_t item_bytes) const;

  MPI_Comm comm_;
  std::vector<Partner> sent_, received_;  // In the order of their ranks.
  std::vector<int> place_;
};

/// For each of this rank's items, what `combine` makes of the values of all ranks' items with its key.
template <class T, class Combine>
std::vector<T> combined_by_key(MPI_Comm comm, std::span<const NodeKey> keys, std::span<const T> values,
                               const Combine& combine) {
  const Post post = Post::by_key(comm, keys);
  const std::vector<NodeKey> met = post.send(keys);
  const KeyTable table(met);
  const List<int> first =
      tabulate<int>("first with a key", std::ssize(met), [&](int k) { return table.find(met[k]); });
  std::vector<T> all = post.send(values);
  for (std::size_t k = 0; k < all.size(); ++k) all[first[k]] = combine(all[first[k]], all[k]);
  for (std::size_t k = 0; k < all.size(); ++k) all[k] = all[first[k]];
  return post.answer(all);
}

}  // namespace bain
