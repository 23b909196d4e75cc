// TOML as people type it, or paste it from a paper.
#pragma once

#include <string>
#include <string_view>

namespace bain {

/// Mends what has one meaning only: typographic signs, spaces and quotes, True and False, a bar over an
/// index, and a list of numbers with no commas. Comments, the insides of strings and the line numbers stay.
std::string as_plain_toml(std::string_view typed);

}  // namespace bain
