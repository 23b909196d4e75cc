// What runs, but misleads.
#pragma once

#include "mesh/specimen.hpp"

namespace bain {

std::vector<std::string> warnings(const Case& c, const Survey& specimen);

}  // namespace bain
