// Cuts a list that the ranks hold in turn into stretches of equal cost.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <span>
#include <vector>

namespace bain {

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
