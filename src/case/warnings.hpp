// What runs, but would mislead.
#pragma once

#include "case/case.hpp"

namespace bain {

std::vector<std::string> warnings(const Case& c);

}  // namespace bain
