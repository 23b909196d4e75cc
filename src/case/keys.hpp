// Every key of a case, with its meaning. The manual's reference and the schema for editors are made of the
// table in keys.txt, and a test holds it to what the readers take.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kernels/terms/term.hpp"

namespace bain {

struct Key {
  std::string name;  ///< With its table. A key in a row of a list is named after the list.

  /// "number", "integer", "flag", "text", "names", "numbers", "integers", "vector", "matrix", "components" or
  /// "rows"; or the choices, with | between them.
  std::string kind;
  std::string usual;  ///< Its default, as Markdown.
  std::string meaning;
};

/// Table by table.
std::vector<Key> keys();

/// A file of config/materials, which the build copies into the program.
struct Preset {
  std::string_view name;
  std::string_view text;
};

std::vector<Preset> presets();

/// The text of keys.txt.
std::string_view table_of_keys();

/// What the solver must know of a term that is on.
struct TermEffect {
  Curvature curvature{};        ///< In η₁ … η_N.
  std::vector<double> force{};  ///< On each variant in austenite, in GPa.
};

struct KnownTerm {
  TermFacts facts;
  bool at_nodes;
  TermEffect (*effect)(const TermInput&);
};

/// In the order of kernels/terms/list.hpp.
const std::vector<KnownTerm>& known_terms();

}  // namespace bain
