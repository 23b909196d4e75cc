#include <fmt/format.h>

#include "case/keys.hpp"
#include "case/programme.hpp"
#include "case/text.hpp"
#include "output/summary.hpp"

namespace bain {
namespace {

Json table_schema() { return {{"type", "object"}, {"additionalProperties", false}}; }

Json schema_of(const std::string& kind) {
  const auto list = [](const Json& item) { return Json{{"type", "array"}, {"items", item}}; };
  if (kind == "number" || kind == "integer") return {{"type", kind}};
  if (kind == "flag" || kind == "text") return {{"type", kind == "flag" ? "boolean" : "string"}};
  if (kind == "numbers" || kind == "integers") return list(schema_of(kind.substr(0, kind.size() - 1)));
  if (kind == "rows") return list(table_schema());
  if (kind == "components") {
    Json table = table_schema();
    for (const char* name : mean_names) table["properties"][name] = schema_of("number");
    return table;
  }
  if (kind == "names")
    return {{"type", {"string", "integer", "array"}}, {"items", {{"type", {"string", "integer"}}}}};
  if (kind != "vector" && kind != "matrix") return {{"enum", split(kind, "|")}};
  Json three = list(schema_of(kind == "matrix" ? "vector" : "number"));
  three["minItems"] = three["maxItems"] = 3;
  return three;
}

}  // namespace

std::string keys_page() {
  std::string text =
      "# Keys\n\n<!-- `bain keys` prints this page. -->\n\n"
      "Every key of [a case](case.md). A key such as `programme.to_nm` belongs in a row of the list "
      "`programme`.\n";
  std::string table;
  for (const Key& key : keys()) {
    const std::size_t dot = key.name.find('.');
    if (key.name.substr(0, dot) != table) {
      table = key.name.substr(0, dot);
      text += dot == std::string::npos ? fmt::format("\n## `[[{}]]`\n\n{}.\n", table, key.meaning)
                                       : fmt::format("\n## `[{}]`\n", table);
      text += "\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n";
    }
    if (dot == std::string::npos) continue;
    const std::vector<std::string> choices = split(key.kind, "|");
    text +=
        fmt::format("| `{}` | {} | {} | {} |\n", key.name.substr(dot + 1),
                    choices.size() == 1 ? key.kind : fmt::format("`\"{}\"`", fmt::join(choices, "\"`, `\"")),
                    key.usual, key.meaning);
  }
  return text;
}

std::string keys_schema() {
  Json root{{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "A case of bain"}};
  root.update(table_schema());
  for (const Key& key : keys()) {
    std::vector<std::string> path = split(key.name, ".");
    const std::string name = path.back();
    path.pop_back();
    Json* table = &root;
    for (const std::string& part : path) {
      table = &(*table)["properties"][part];
      if (table->is_null()) *table = table_schema();
      if (table->contains("items")) table = &(*table)["items"];
    }
    const std::size_t digits = name.find("##");
    Json& entry = digits == std::string::npos
                      ? (*table)["properties"][name]
                      : (*table)["patternProperties"][fmt::format("^{}[1-6][1-6]{}$", name.substr(0, digits),
                                                                  name.substr(digits + 2))];
    entry = schema_of(key.kind);
    entry["description"] = key.meaning + (key.usual.empty() ? "." : ". Default: " + key.usual + ".");
  }
  return root.dump(1) + "\n";
}

}  // namespace bain
