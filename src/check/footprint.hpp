// How large a case is, before anything is built.
#pragma once

#include <limits>

#include "mesh/specimen.hpp"

namespace bain {

/// Bytes over all ranks.
struct Memory {
  static constexpr double unlimited = std::numeric_limits<double>::infinity();
  double host = unlimited;
  double device = unlimited;
};

struct Footprint {
  double unknowns;
  double coarse_unknowns;
  double cells;
  Memory bytes;    ///< An estimate.
  bool algebraic;  ///< As in CoarsePlan.
};

/// With all cells on one `level`.
Footprint footprint(const Case& c, const MeshCounts& counts, int level, int ranks);

/// What a run whose mesh adapts will probably take: the memory to a factor of two, and the time to one of
/// three.
struct Likely {
  double unknowns;  ///< On its largest mesh.
  double bytes;
  double core_seconds;
};

Likely likely_cost(const Case& c, const MeshCounts& counts, int ranks);

/// Throws if the case overflows this build's indices, or needs more than that `memory`.
void refuse_too_large(const Case& c, const MeshCounts& counts, int ranks, const Memory& memory);

/// For an adapted mesh of so many nodes, the limit that it passes and the cure, if there is one.
std::optional<std::string> beyond_limits(const Case& c, const CoarseMesh& coarse, double nodes, int ranks,
                                         const Memory& memory);

}  // namespace bain
