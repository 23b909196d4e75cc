#include "mesh/directory.hpp"

namespace bain {
namespace {

std::vector<NodeKey> keys_of(std::span<const NodeEntry> entries) {
  std::vector<NodeKey> keys(entries.size());
  std::ranges::transform(entries, keys.begin(), &NodeEntry::key);
  return keys;
}

}  // namespace

Directory::Directory(MPI_Comm comm, const Topology& topology, std::span<const Patch> patches)
    : comm_(comm),
      rank_(rank_of(comm)),
      topology_(&topology),
      firsts_(size_of(comm) + 1, {std::ssize(topology.curve()), 0}) {
  const CurvePlace own = patches.empty() ? firsts_.back() : place_of(topology, patches.front());
  MPI_Allgather(&own, 2, MPI_INT64_T, firsts_.data(), 2, MPI_INT64_T, comm);
  for (std::size_t rank = firsts_.size() - 1; rank > 0; --rank)
    firsts_[rank - 1] = std::min(firsts_[rank - 1], firsts_[rank]);
}

int Directory::rank_at(const CurvePlace& place) const {
  return static_cast<int>(std::ranges::upper_bound(firsts_, place) - firsts_.begin() - 1);
}

bool Directory::holds_all_around(int rank, NodeKey key) const {
  const auto [first, last] = topology_->places_around(key);
  return firsts_[rank] <= CurvePlace{first, 0} && last < firsts_[rank + 1][0];
}

void Directory::enter(std::span<const NodeEntry> entries) {
  entries_ = Post::by_key(comm_, keys_of(entries)).send(entries);
  keys_ = keys_of(entries_);
  table_ = KeyTable(keys_);
}

std::vector<NodeEntry> Directory::find(std::span<const NodeKey> keys,
                                       const std::function<NodeEntry(NodeKey)>& own) const {
  std::vector<int> to(keys.size());
  on_threads("address keys", std::ssize(keys), [&, ranks = size_of(comm_)](int k) {
    const int first = rank_at({topology_->places_around(keys[k])[0], 0});
    to[k] = holds_all_around(first, keys[k]) ? first : Post::rank_for(keys[k], ranks);
  });
  const Post post(comm_, std::move(to));
  const std::vector<NodeKey> questions = post.send(keys);
  std::vector<NodeEntry> answers(questions.size());
  on_threads("look up keys", std::ssize(questions), [&](int k) {
    if (is_private(questions[k])) {
      answers[k] = own(questions[k]);
    } else if (const int place = table_.find(questions[k]); place != KeyTable::absent) {
      answers[k] = entries_[place];
    }
  });
  return post.answer(answers);
}

}  // namespace bain
