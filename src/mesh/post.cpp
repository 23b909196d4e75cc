#include "mesh/post.hpp"

#include <map>

#include "base/petsc.hpp"

namespace bain {

Post::Post(MPI_Comm comm, std::vector<int> to) : comm_(comm), place_(std::move(to)) {
  std::map<int, int> next;
  auto last = next.end();
  const auto of_rank = [&](int rank) -> int& {  // Most lists have long runs for one rank.
    if (last == next.end() || last->first != rank) last = next.try_emplace(rank).first;
    return last->second;
  };
  for (const int rank : place_) ++of_rank(rank);
  std::vector<PetscMPIInt> ranks;
  std::vector<int> counts;
  for (int start = 0; auto& [rank, count] : next) {
    sent_.push_back({rank, count});
    ranks.push_back(rank);
    counts.push_back(count);
    start += std::exchange(count, start);
  }
  for (int& place : place_) place = of_rank(place)++;
  if (size_of(comm) == 1) {  // Then PETSc need not be up.
    received_ = sent_;
    return;
  }

  PetscMPIInt senders = 0;
  PetscMPIInt* from = nullptr;
  int* sizes = nullptr;
  check(PetscCommBuildTwoSided(comm, 1, MPI_INT, static_cast<PetscMPIInt>(ranks.size()), ranks.data(),
                               counts.data(), &senders, &from, static_cast<void*>(&sizes)));
  for (int k = 0; k < senders; ++k) received_.push_back({from[k], sizes[k]});
  check(PetscFree(from));
  check(PetscFree(sizes));
  std::ranges::sort(received_, {}, &Partner::rank);
}

Post Post::by_key(MPI_Comm comm, std::span<const NodeKey> keys) {
  std::vector<int> to(keys.size());
  std::ranges::transform(keys, to.begin(),
                         [ranks = size_of(comm)](NodeKey key) { return rank_for(key, ranks); });
  return {comm, std::move(to)};
}

int Post::count_of(const std::vector<Partner>& partners) {
  int count = 0;
  for (const Partner& partner : partners) count += partner.count;
  return count;
}

void Post::exchange(const void* out, const std::vector<Partner>& to, void* in,
                    const std::vector<Partner>& from, std::size_t item_bytes) const {
  MPI_Datatype type = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_bytes), MPI_BYTE, &type);
  MPI_Type_commit(&type);
  std::vector<MPI_Request> requests;
  for (char* next = static_cast<char*>(in); const auto [rank, count] : from) {
    MPI_Irecv(next, count, type, rank, 0, comm_, &requests.emplace_back());
    next += count * item_bytes;
  }
  for (const char* next = static_cast<const char*>(out); const auto [rank, count] : to) {
    MPI_Isend(next, count, type, rank, 0, comm_, &requests.emplace_back());
    next += count * item_bytes;
  }
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  MPI_Type_free(&type);
}

}  // namespace bain
