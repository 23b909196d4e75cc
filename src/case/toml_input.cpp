#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <sstream>

#include "base/error.hpp"
#include "case/document.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

/// The parser recurses once for each part of a dotted key.
constexpr std::size_t longest_line = 4096;

std::string trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos
             ? ""
             : std::string(text.substr(first, text.find_last_not_of(" \t") + 1 - first));
}

std::string explain(const std::string& line, std::string_view description) {
  const std::string code = line.substr(0, line.find('#'));
  const std::size_t equals = code.find('=');
  const std::string value = equals == std::string::npos ? "" : trimmed(code.substr(equals + 1));
  const std::string key = in_quotes(trimmed(code.substr(0, equals)).substr(0, 60));
  if (value.empty() || description.find("redefine") != std::string::npos)
    return fmt::format("{}: {}", key, description);
  if (value[0] != '[' && has_decimal_comma(value)) {
    return fmt::format("{} has a decimal comma; write it with a point, as in 0.5", key);
  }
  const std::string lower = lower_case(value);
  if (value[0] == '[' && value.find_first_not_of("[]0123456789+-., ") == std::string::npos)
    return fmt::format("{} needs a comma between each two numbers, as in [0, -1, 1]", key);
  if (value.find("×") != std::string::npos || value.find('^') != std::string::npos)
    return fmt::format("{} must have its power of ten written as in 1.5e-3", key);
  if (lower == "nan" || lower == "inf") return fmt::format("{} must be a finite number", key);
  if (std::isalpha(static_cast<unsigned char>(value[0])) != 0) {
    return fmt::format("{} needs quotes around its text: {}", key, in_quotes(value.substr(0, 60)));
  }
  if (value[0] == '.' || value.back() == '.')
    return fmt::format("{} needs a digit on each side of the point", key);
  if (std::isdigit(static_cast<unsigned char>(value[0])) != 0 &&
      std::isalpha(static_cast<unsigned char>(value.back())) != 0) {
    return fmt::format("{} must be a bare number; the unit is in the key's name", key);
  }
  return fmt::format("{}: {}", key, description);
}

toml::table parse_file(const std::string& text, const std::string& file) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) {
    if (line.size() > longest_line && !trimmed(line).starts_with('#')) {
      throw InputError(fmt::format("{}:{}: the line is longer than the limit of {} bytes; break it", file,
                                   lines.size() + 1, longest_line));
    }
    // toml++ 3.3 asserts on a table header that has no name at its start.
    const std::string code = trimmed(line);
    const std::size_t name = code.find_first_not_of("[ \t");
    if (code.starts_with('[') && name != std::string::npos &&
        std::string_view("=.#,{}").find(code[name]) != std::string::npos) {
      throw InputError(fmt::format("{}:{}: a table needs a name, as in [mesh]", file, lines.size() + 1));
    }
    lines.push_back(line);
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    throw InputError(fmt::format("{}:{}: {}", file, line, explain(lines[line - 1], error.description())));
  }
}

/// A TOML value if it is one, then a number as a shell user writes it (.5), and otherwise a string.
toml::table parse_value(const std::string& text) {
  if (text.size() <= longest_line && text.find('\n') == std::string::npos) {
    const std::string plain = as_plain_toml(text);
    try {
      return toml::parse("value = " + plain);
    } catch (const toml::parse_error&) {
      double number = 0;
      const auto [end, problem] = std::from_chars(plain.data(), plain.data() + plain.size(), number);
      if (problem == std::errc() && end == plain.data() + plain.size()) return toml::table{{"value", number}};
    }
  }
  return toml::table{{"value", text}};
}

void apply_override(TomlInput& input, const std::string& argument) {
  const std::size_t equals = argument.find('=');
  const std::string name = trimmed(argument.substr(0, equals));
  const std::size_t dot = name.find('.');
  toml::table parsed = parse_value(trimmed(argument.substr(equals + 1)));
  const bool in_table = dot != std::string::npos;
  const toml::array* rows = parsed["value"].as_array();
  const bool is_list = rows != nullptr && (rows->empty() || rows->is_array_of_tables());
  if (equals == std::string::npos || !(in_table || is_list)) {
    throw InputError(
        fmt::format("--set {}: write it as table.key=value, as in mesh.refinements=2", in_quotes(argument)));
  }
  const std::string table = name.substr(0, dot);
  const std::string origin = "--set " + in_quotes(argument);
  if (input.root.insert(table, toml::table{}).second) input.overridden[table] = origin;
  toml::table* target = in_table ? input.root[table].as_table() : &input.root;
  if (target == nullptr && input.root[table].is_array_of_tables())
    throw InputError(
        fmt::format("{}: [[{}]] is a list; give all of it, as in {}=[{{…}}, {{…}}]", origin, table, table));
  if (target == nullptr) return;  // The file's own fault, reported with its line.
  parsed["value"].visit([&](const auto& value) { target->insert_or_assign(name.substr(dot + 1), value); });
  input.overridden[name] = origin;
}

}  // namespace

std::string TomlInput::origin(const std::string& name, const toml::node& node) const {
  const auto found = overridden.find(name);
  return found != overridden.end() ? found->second : fmt::format("{}:{}", file, node.source().begin.line);
}

TomlInput parse_toml(const std::string& text, std::string file, const std::vector<std::string>& overrides) {
  TomlInput input{parse_file(as_plain_toml(text), file), std::move(file), {}};
  for (const std::string& argument : overrides) apply_override(input, argument);
  return input;
}

bool has_decimal_comma(std::string_view text) {
  const auto is_digit = [&](std::size_t k) { return k < text.size() && text[k] >= '0' && text[k] <= '9'; };
  const std::size_t comma = text.find(',');
  return comma != std::string::npos && is_digit(comma - 1) && is_digit(comma + 1);
}

}  // namespace bain
