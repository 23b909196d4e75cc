// What runs, but misleads.
#pragma once

#include "mesh/specimen.hpp"

namespace bain {

/// Adds to the `doubts` of the survey, and returns all warnings of the case.
std::vector<std::string> warnings(const Case& c, const Survey& specimen, Doubts& doubts);

}  // namespace bain
