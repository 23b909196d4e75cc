#include "mesh/directory.hpp"

#include <algorithm>

#include "mesh/post.hpp"

namespace bain {
namespace {

enum class Claim : std::uint8_t { lost, free, hanging };

}  // namespace

Directory::Range range_in_turn(MPI_Comm comm, std::int64_t count, std::int64_t start) {
  std::int64_t through = 0;
  MPI_Scan(&count, &through, 1, MPI_INT64_T, MPI_SUM, comm);
  return {start + through - count, count, reduced(comm, count, MPI_SUM)};
}

Directory::Directory(MPI_Comm comm, std::span<const NodeKey> keys, std::span<const NodeEntry> middles)
    : comm_(comm) {
  const Post post = Post::by_key(comm, keys);
  const std::vector<NodeKey> claims = post.send(keys);
  // Until the owners have numbered their nodes, an entry's index is that of its first claim.
  places_ = KeyTable(claims.size());
  entries_.reserve(claims.size());
  for (std::int64_t claim = 0; claim < std::ssize(claims); ++claim) {
    if (places_.insert(claims[claim]).second) entries_.push_back({claims[claim], claim});
  }

  std::vector<NodeKey> middle_keys;
  for (const NodeEntry& middle : middles) middle_keys.push_back(middle.key);
  for (const NodeEntry& middle : Post::by_key(comm, middle_keys).send(middles)) {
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

std::vector<NodeEntry> Directory::find(std::span<const NodeKey> keys) const {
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

}  // namespace bain
