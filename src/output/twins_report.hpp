// What `bain twins` prints. docs/materials.md explains it.
#pragma once

#include <string>

#include "case/case.hpp"

namespace bain {

std::string twins_json(const Case& c);
std::string twins_table(const Case& c);

}  // namespace bain
