#include "case/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "case/text.hpp"

namespace bain {

std::vector<Key> keys() {
  std::vector<Key> all;
  for (const std::string& line : split(table_of_keys(), "\n")) {
    if (line.empty() || line.starts_with('#')) continue;
    std::vector<std::string> cells = split(line, " ¦");
    for (std::string& cell : cells) cell.erase(0, cell.find_first_not_of(' '));
    all.push_back({cells.at(0), cells.at(1), cells.at(2), cells.at(3)});
  }
  for (const KnownTerm& term : known_terms()) {
    for (const TermKey& key : term.facts.keys) {
      const std::string table(key.name, std::string_view(key.name).find('.') + 1);
      const auto last =
          std::find_if(all.rbegin(), all.rend(), [&](const Key& k) { return k.name.starts_with(table); });
      all.insert(
          last == all.rend() ? all.end() : last.base(),
          {key.name, key.is_vector ? "vector" : "number", fmt::format("{:g}", key.fallback), key.meaning});
    }
  }
  return all;
}

}  // namespace bain
