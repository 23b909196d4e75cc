// Whether the mesh can hold the initial state.
#pragma once

#include "case/doubts.hpp"

namespace bain {

/// Refuses a state that misses the specimen or falls between its nodes, and questions one that is barely
/// resolved. It builds the coarsest mesh.
void judge_planting(const Case& c, Doubts& doubts);

}  // namespace bain
