// How lists are shared among the ranks: which has a node of a mesh, and which is to have an item.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/mpi.hpp"
#include "mesh/key_table.hpp"
#include "mesh/post.hpp"

namespace bain {

/// A hanging node lies in the middle of a coarser cell's edge, and takes the mean of that edge's ends.
struct NodeEntry {
  static constexpr std::int64_t none = -1;

  NodeKey key = none;
  std::int64_t index = none;  ///< The free nodes come first, and then the hanging ones.
  std::array<NodeKey, 2> parents{none, none};

  bool exists() const { return key != none; }
  bool hangs() const { return parents[0] != none; }
};

/// Tells any rank what a node is, by its key. Each rank keeps some of the entries. All calls are collective.
class Directory {
 public:
  /// Takes the finest level that any rank has at each of this rank's nodes. Gives the middles of its edges on
  /// which a node may hang.
  using FindMiddles = std::function<std::vector<NodeEntry>(std::vector<std::uint8_t>)>;

  /// `keys` are the nodes of this rank's patches, each once, and `levels` the finest of those patches at
  /// each. A node belongs to the first rank that has it, and each rank numbers its own in the order of its
  /// `keys`.
  Directory(MPI_Comm comm, std::span<const NodeKey> keys, std::span<const std::uint8_t> levels,
            const FindMiddles& find_middles)
      : comm_(comm) {
    enum class Claim : std::uint8_t { lost, free, hanging };
    const Post post = Post::by_key(comm, keys);
    const std::vector<NodeKey> claims = post.send(keys);
    std::vector<std::uint8_t> claimed = post.send(levels);
    std::vector<std::uint8_t> finest(claims.size());
    std::vector<int> claimed_places(claims.size());
    // Until the owners have numbered their nodes, an entry's index is that of its first claim.
    places_ = KeyTable(claims.size());
    entries_.reserve(claims.size());
    for (std::int64_t claim = 0; claim < std::ssize(claims); ++claim) {
      const auto [place, fresh] = places_.insert(claims[claim]);
      if (fresh) entries_.push_back({claims[claim], claim});
      finest[place] = std::max(finest[place], claimed[claim]);
      claimed_places[claim] = place;
    }
    for (std::size_t claim = 0; claim < claims.size(); ++claim)
      claimed[claim] = finest[claimed_places[claim]];

    const std::vector<NodeEntry> middles = find_middles(post.answer(claimed));
    std::vector<NodeKey> middle_keys;
    middle_keys.reserve(middles.size());
    for (const NodeEntry& middle : middles) middle_keys.push_back(middle.key);
    for (const NodeEntry& middle : Post::by_key(comm, middle_keys).send<NodeEntry>(middles)) {
      if (const int place = places_.find(middle.key); place != KeyTable::absent)
        entries_[place].parents = middle.parents;
    }

    std::vector<Claim> verdicts(claims.size(), Claim::lost);
    for (const NodeEntry& entry : entries_)
      verdicts[entry.index] = entry.hangs() ? Claim::hanging : Claim::free;
    verdicts = post.answer(verdicts);
    free_ = range_in_turn(comm, std::ranges::count(verdicts, Claim::free));
    hanging_ = range_in_turn(comm, std::ranges::count(verdicts, Claim::hanging), free_.of_all);
    std::array next{NodeEntry::none, free_.first, hanging_.first};
    std::vector<std::int64_t> indices;
    indices.reserve(verdicts.size());
    for (const Claim verdict : verdicts) indices.push_back(next.at(static_cast<int>(verdict))++);
    indices = post.send<std::int64_t>(indices);
    for (NodeEntry& entry : entries_) entry.index = indices[entry.index];
  }

  std::vector<NodeEntry> find(std::span<const NodeKey> keys) const {
    const Post post = Post::by_key(comm_, keys);
    std::vector<NodeEntry> answers;
    const std::vector<NodeKey> questions = post.send(keys);
    answers.reserve(questions.size());
    for (const NodeKey key : questions) {
      const int place = places_.find(key);
      answers.push_back(place != KeyTable::absent ? entries_[place] : NodeEntry{});
    }
    return post.answer(answers);
  }

  /// This rank's indices.
  const Range& free() const { return free_; }
  const Range& hanging() const { return hanging_; }
  MPI_Comm comm() const { return comm_; }

 private:
  MPI_Comm comm_;
  KeyTable places_;  // Of the entries.
  std::vector<NodeEntry> entries_;
  Range free_{}, hanging_{};
};

/// `count` of the ranks, evenly spread: each is among those that would have its stretch if all took part.
/// Crews with another `turn` are other ranks, as far as there are any.
struct Crew {
  int count;
  int turn = 0;
};

/// The rank of each of this rank's items. An item is not split, and no rank of the crew is left without one
/// while another has two. Collective.
std::vector<int> ranks_by_cost(MPI_Comm comm, std::span<const std::int64_t> costs, Crew crew);

}  // namespace bain
