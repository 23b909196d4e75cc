#include "mesh/partition.hpp"

#include <algorithm>
#include <numeric>

#include "base/mpi.hpp"

namespace bain {

std::vector<int> ranks_by_cost(MPI_Comm comm, std::span<const std::int64_t> costs, Crew crew) {
  if (size_of(comm) == 1) return std::vector<int>(costs.size());
  const Range items = range_in_turn(comm, std::ssize(costs));
  const Range cost = range_in_turn(comm, std::reduce(costs.begin(), costs.end(), std::int64_t{0}));
  const std::int64_t parts = std::min<std::int64_t>(crew.count, items.of_all);

  // An item goes where its middle lies. Each part's first item is then moved just enough that none is empty.
  std::vector<std::int64_t> firsts(parts + 1);
  for (std::int64_t before = cost.first; const std::int64_t own : costs) {
    const double middle =
        (static_cast<double>(before) + static_cast<double>(own) / 2) / static_cast<double>(cost.of_all);
    ++firsts[1 + static_cast<std::size_t>(middle * static_cast<double>(parts))];
    before += own;
  }
  reduce_in_place<std::int64_t>(comm, firsts, MPI_SUM);
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  for (std::int64_t part = 1; part < parts; ++part)
    firsts[part] = std::clamp(firsts[part], firsts[part - 1] + 1, items.of_all - (parts - part));

  const std::int64_t ranks = size_of(comm);
  std::vector<int> to;
  to.reserve(costs.size());
  for (std::int64_t item = items.first; item < items.first + items.count; ++item) {
    const std::int64_t part = std::ranges::upper_bound(firsts, item) - firsts.begin() - 1;
    const std::int64_t first = part * ranks / parts;
    to.push_back(static_cast<int>(first + crew.turn % ((part + 1) * ranks / parts - first)));
  }
  return to;
}

}  // namespace bain
