// The range in which each number of a case usually lies, and the unit that explains one outside it.
#pragma once

#include "case/case.hpp"

namespace bain {

/// For a number outside the usual range of its key, words that give that range and the likely unit.
std::optional<std::string> unusual(const std::string& name, double value);

/// Returns warnings of the unlikely numbers, and refuses those that cannot be meant.
std::vector<std::string> judge_numbers(const Case& c, const std::vector<GivenNumber>& numbers);

}  // namespace bain
