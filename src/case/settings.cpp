#include "case/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "base/error.hpp"
#include "case/text.hpp"
#include "case/toml_input.hpp"

namespace bain {
namespace {

/// The shortest text that reads back as the same number.
std::string number_text(double value, bool whole) {
  const std::string text = fmt::format("{}", value);
  return whole || text.find_first_of(".e") != std::string::npos ? text : text + ".0";
}

std::string list_text(const std::vector<double>& values, bool whole) {
  constexpr std::size_t per_line = 16;
  std::string text = "[";
  for (std::size_t k = 0; k < values.size(); ++k) {
    text.append(k == 0 ? "" : k % per_line == 0 ? ",\n  " : ", ").append(number_text(values[k], whole));
  }
  return text + "]";
}

std::string describe(const toml::node& node) {
  if (const auto* text = node.as_string()) return "the text " + in_quotes(text->get().substr(0, 60));
  if (const auto* list = node.as_array()) return fmt::format("a list of {}", list->size());
  if (node.is_table()) return "a table";
  if (node.is_floating_point()) return fmt::format("{}", **node.as_floating_point());
  std::ostringstream text;
  node.visit([&](const auto& value) { text << value; });
  return text.str();
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
  if (const auto guess = nearest(word, known)) return fmt::format("did you mean \"{}\"?", *guess);
  return fmt::format("the choices are {}", fmt::join(known, ", "));
}

}  // namespace

class Settings::Document {
 public:
  explicit Document(TomlInput input) : input_(std::move(input)) {}

  void enter(std::string table) { table_ = std::move(table); }

  /// Starts on a key: the calls below are about it.
  const toml::node* find(const std::string& key, bool required) {
    const toml::node* node = input_.root[table_][key].node();
    Setting& setting = settings_.emplace_back(Setting{table_, key, "", input_.file});
    if (node != nullptr) setting.origin = input_.origin(setting.name(), *node);
    if (node == nullptr && required) complain(fmt::format("is missing; add {} to [{}]", key, table_));
    return node;
  }

  void resolve(std::string value) { settings_.back().value = std::move(value); }

  void complain(const std::string& problem) {
    if (!fault_) fault_ = fmt::format("{}: {} {}", settings_.back().origin, settings_.back().name(), problem);
  }

  double number(const toml::node& node, Bounds bounds, bool whole) {
    const double value = node.is_integer() ? static_cast<double>(**node.as_integer()) : node.value_or(0.0);
    if (node.is_string() && has_decimal_comma(**node.as_string())) {
      complain("has a decimal comma; write it with a point, as in 0.5");
    } else if (!node.is_number() || (whole && value != std::floor(value))) {
      complain(fmt::format("must be a {}, not {}", whole ? "whole number" : "number", describe(node)));
    } else if (!std::isfinite(value)) {
      complain(fmt::format("must be a finite number, not {}", value));
    } else if (value < bounds.least || value > bounds.most) {
      const char* sign = bounds.least > 0 && value <= 0 ? "positive, " : "";
      complain(fmt::format("must be {}from {:g} to {:g}, not {}", sign, bounds.least, bounds.most, value));
    } else {
      return value;
    }
    return bounds.least;
  }

  double scalar(const std::string& key, Bounds bounds, std::optional<double> fallback, bool whole) {
    const toml::node* node = find(key, !fallback);
    const double value = node != nullptr ? number(*node, bounds, whole) : fallback.value_or(bounds.least);
    resolve(number_text(value, whole));
    return value;
  }

  /// `size` numbers, or any count of them if it is zero.
  std::vector<double> list(const std::string& key, Bounds bounds, std::size_t size,
                           const std::optional<std::vector<double>>& fallback, bool whole) {
    const toml::node* node = find(key, !fallback);
    const toml::array* given = node != nullptr ? node->as_array() : nullptr;
    std::vector<double> values = fallback.value_or(std::vector(size, bounds.least));
    if (given != nullptr && (size == 0 || given->size() == size)) {
      values.clear();
      for (const toml::node& entry : *given) values.push_back(number(entry, bounds, whole));
    } else if (node != nullptr) {
      const bool too_long = given != nullptr && given->size() > size && !whole;
      complain(fmt::format("must be a list of {}numbers in brackets, not {}{}",
                           size == 0 ? "" : fmt::format("{} ", size), describe(*node),
                           too_long ? "; write a decimal comma as a point" : ""));
    }
    resolve(list_text(values, whole));
    return values;
  }

  std::vector<Setting> finish() {
    std::vector<std::string> tables;
    for (const Setting& setting : settings_) {
      if (tables.empty() || tables.back() != setting.table) tables.push_back(setting.table);
    }
    for (const auto& [name, node] : input_.root) {
      const std::string table(name.str());
      const std::string origin = input_.origin(table, node);
      if (std::ranges::find(tables, table) != tables.end()) {
        if (!node.is_table())
          throw InputError(fmt::format("{}: {} must be a table, headed [{}]", origin, table, table));
        refuse_unknown_keys(table, *node.as_table());
      } else if (node.is_table() || node.is_array_of_tables()) {
        throw InputError(
            fmt::format("{}: unknown table {}; {}", origin, in_quotes(table), suggestion(table, tables)));
      } else {
        throw InputError(fmt::format("{}: key {} is outside any table; {}", origin, in_quotes(table),
                                     home_of(table).value_or("put it under the header of its table")));
      }
    }
    if (fault_) throw InputError(*fault_);
    return settings_;
  }

 private:
  std::optional<std::string> home_of(const std::string& key) const {
    const auto found = std::ranges::find(settings_, key, &Setting::key);
    if (found == settings_.end()) return {};
    return fmt::format("it belongs in [{}]", found->table);
  }

  void refuse_unknown_keys(const std::string& table, const toml::table& given) const {
    std::vector<std::string> keys;
    for (const Setting& setting : settings_) {
      if (setting.table == table) keys.push_back(setting.key);
    }
    for (const auto& [name, node] : given) {
      const std::string key(name.str());
      if (std::ranges::find(keys, key) != keys.end()) continue;
      std::string cure = suggestion(key, keys);
      if (const auto home = home_of(key))
        cure = nearest(key, keys) ? fmt::format("{}, or {}", *home, cure) : *home;
      throw InputError(fmt::format("{}: unknown key {} in [{}]; {}",
                                   input_.origin(fmt::format("{}.{}", table, key), node), in_quotes(key),
                                   table, cure));
    }
  }

  TomlInput input_;
  std::string table_;
  std::vector<Setting> settings_;
  std::optional<std::string> fault_;
};

Settings::Settings(const std::string& text, std::string file, const std::vector<std::string>& overrides)
    : document_(std::make_unique<Document>(parse_toml(text, std::move(file), overrides))) {}

Settings::~Settings() = default;

void Settings::enter(std::string table) { document_->enter(std::move(table)); }

double Settings::real(const std::string& key, Bounds bounds, std::optional<double> fallback) {
  return document_->scalar(key, bounds, fallback, false);
}

int Settings::integer(const std::string& key, Bounds bounds, std::optional<int> fallback) {
  return static_cast<int>(document_->scalar(key, bounds, fallback, true));
}

bool Settings::flag(const std::string& key, bool fallback) {
  const toml::node* node = document_->find(key, false);
  if (node != nullptr && !node->is_boolean())
    document_->complain("must be true or false, not " + describe(*node));
  const bool value = node != nullptr ? node->value_or(fallback) : fallback;
  document_->resolve(value ? "true" : "false");
  return value;
}

std::string Settings::choice(const std::string& key, const std::vector<std::string>& choices) {
  std::string value = choices.front();
  if (const toml::node* node = document_->find(key, false)) {
    const std::string given = node->value_or(std::string());
    const auto found = std::ranges::find(choices, lower_case(given), lower_case);
    if (found != choices.end()) {
      value = *found;
    } else {
      document_->complain(fmt::format("cannot be {}; {}", describe(*node), suggestion(given, choices)));
    }
  }
  document_->resolve(in_quotes(value));
  return value;
}

std::array<double, 3> Settings::real_triple(const std::string& key, Bounds bounds,
                                            std::optional<std::array<double, 3>> fallback) {
  std::optional<std::vector<double>> list;
  if (fallback) list.emplace(fallback->begin(), fallback->end());
  const std::vector<double> values = document_->list(key, bounds, 3, list, false);
  return {values[0], values[1], values[2]};
}

std::array<int, 3> Settings::integer_triple(const std::string& key, Bounds bounds) {
  const std::vector<double> values = document_->list(key, bounds, 3, {}, true);
  return {static_cast<int>(values[0]), static_cast<int>(values[1]), static_cast<int>(values[2])};
}

std::vector<double> Settings::real_list(const std::string& key, Bounds bounds) {
  return document_->list(key, bounds, 0, std::vector<double>(), false);
}

std::vector<Setting> Settings::finish() { return document_->finish(); }

std::string to_toml(const std::vector<Setting>& settings) {
  std::string text;
  std::string table;
  for (const Setting& setting : settings) {
    if (setting.table != table) text += fmt::format("{}[{}]\n", table.empty() ? "" : "\n", setting.table);
    table = setting.table;
    text += fmt::format("{} = {}\n", setting.key, setting.value);
  }
  return text;
}

}  // namespace bain
