// What the discrete specimen adds to the load of a tip, against a half-space with no mesh.
#pragma once

#include "stepping/simulation.hpp"

namespace bain {

/// Of the last accepted step, whose load is given. It has none unless a tip touches. Collective.
LoadError estimate_error(const Case& c, Simulation& simulation, double load_uN);

/// Of each part that is over 3%.
std::vector<std::string> warnings_of(const Case& c, const LoadError& error);

}  // namespace bain
