// Takes each item of a list to a rank, and brings an answer back. All calls are collective.
#pragma once

#include <numeric>
#include <span>
#include <vector>

#include "base/mpi.hpp"

namespace bain {

class Post {
 public:
  /// `to` has the rank of each item.
  Post(MPI_Comm comm, std::vector<int> to)
      : comm_(comm), sent_(size_of(comm)), received_(size_of(comm)), place_(std::move(to)) {
    for (const int rank : place_) ++sent_[rank];
    MPI_Alltoall(sent_.data(), 1, MPI_INT, received_.data(), 1, MPI_INT, comm);
    std::vector<int> next = starts(sent_);
    for (int& place : place_) place = next[place]++;
  }

  /// Items with one key meet on one rank. Keys are spread evenly, in short runs, since neighbours are asked
  /// for together.
  static Post by_key(MPI_Comm comm, std::span<const std::int64_t> keys) {
    constexpr std::uint64_t run = 16;
    const auto ranks = static_cast<std::uint64_t>(size_of(comm));
    std::vector<int> to;
    to.reserve(keys.size());
    for (const std::int64_t key : keys)
      to.push_back(static_cast<int>((key / run * 0x9E3779B97F4A7C15ULL >> 32U) * ranks >> 32U));
    return {comm, std::move(to)};
  }

  /// They arrive in the order of their senders, and of each sender's list.
  template <class T>
  std::vector<T> send(std::span<const T> items) const {
    std::vector<T> sorted(items.size());
    for (std::size_t k = 0; k < items.size(); ++k) sorted[place_[k]] = items[k];
    return exchange(sorted, sent_, received_);
  }

  template <class T>
  std::vector<T> answer(const std::vector<T>& answers) const {
    const std::vector<T> sorted = exchange(answers, received_, sent_);
    std::vector<T> in_order;
    in_order.reserve(place_.size());
    for (const int place : place_) in_order.push_back(sorted[place]);
    return in_order;
  }

 private:
  static std::vector<int> starts(const std::vector<int>& counts) {
    std::vector<int> firsts(counts.size() + 1);
    std::partial_sum(counts.begin(), counts.end(), firsts.begin() + 1);
    return firsts;
  }

  template <class T>
  std::vector<T> exchange(const std::vector<T>& out, const std::vector<int>& to,
                          const std::vector<int>& from) const {
    MPI_Datatype type = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof(T), MPI_BYTE, &type);
    MPI_Type_commit(&type);
    std::vector<T> in(starts(from).back());
    MPI_Alltoallv(out.data(), to.data(), starts(to).data(), type, in.data(), from.data(), starts(from).data(),
                  type, comm_);
    MPI_Type_free(&type);
    return in;
  }

  MPI_Comm comm_;
  std::vector<int> sent_, received_, place_;
};

}  // namespace bain
