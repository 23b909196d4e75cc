// The state at time zero.
#pragma once

#include "case/case.hpp"
#include "mesh/hierarchy.hpp"

namespace bain {

/// The displacement is zero. Every value follows from a node's position or key, and so not from the ranks.
void set_initial_state(const Case& c, const Hierarchy& hierarchy, Vec state);

}  // namespace bain
