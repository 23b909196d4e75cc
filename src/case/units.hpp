// The units that keys end with, and those that people mistake for them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bain {

struct Unit {
  std::string_view suffix;  ///< Of a key.
  std::string_view symbol;
  double factor;  ///< To the first unit of its kind.
  double offset = 0;

  double in(const Unit& other, double value) const {
    return (value * factor + offset - other.offset) / other.factor;
  }
};

/// The unit that a key ends with, and all of the same kind.
struct KeyUnit {
  std::string stem;
  const Unit& unit;
  const std::vector<Unit>& kind;
};

std::optional<KeyUnit> unit_of(const std::string& key);

}  // namespace bain
