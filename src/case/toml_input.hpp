// Parses a case and its overrides, and explains what does not parse.
#pragma once

#include <toml++/toml.h>

#include <map>
#include <string>
#include <vector>

namespace bain {

struct TomlInput {
  toml::table root;
  std::string file;
  std::map<std::string, std::string>
      overridden;  ///< The --set argument behind a "table.key", or a new "table".

  /// Where `node`, which has the dotted `name`, was given.
  std::string origin(const std::string& name, const toml::node& node) const;
};

TomlInput parse_toml(const std::string& text, std::string file, const std::vector<std::string>& overrides);

/// Whether `text` has a number such as 0,5.
bool has_decimal_comma(std::string_view text);

}  // namespace bain
