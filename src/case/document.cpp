#include "case/document.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "base/error.hpp"
#include "case/text.hpp"
#include "case/units.hpp"

namespace bain {
namespace {

/// For a key that is a known one in another unit, that one with its value.
std::optional<std::string> converted(const std::string& key, const toml::node& node,
                                     const std::vector<std::string>& known) {
  const std::optional<KeyUnit> given = unit_of(key);
  if (!given) return {};
  for (const Unit& unit : given->kind) {
    const std::string other = fmt::format("{}_{}", given->stem, unit.suffix);
    if (std::ranges::count(known, other) == 0) continue;
    std::vector<double> values;
    const auto take = [&](const toml::node& entry) {
      if (entry.is_number()) values.push_back(given->unit.in(unit, entry.value_or(0.0)));
    };
    take(node);
    if (node.is_array()) std::ranges::for_each(*node.as_array(), take);
    if (values.empty() || values.size() > 9) return {};
    const std::string text = fmt::format("{:.10g}", fmt::join(values, ", "));
    return fmt::format("did you mean {}? Then write {} = {}", in_quotes(other), other,
                       node.is_array() ? "[" + text + "]" : text);
  }
  return {};
}

const toml::node* node_in(const TomlInput& input, const Setting& setting) {
  return setting.key.empty() ? input.root.get(setting.table) : input.root[setting.table][setting.key].node();
}

}  // namespace

bool Settings::Document::enter(std::string table) {
  table_ = std::move(table);
  return input_.root.contains(table_);
}

Settings::Document::Layer Settings::Document::layer(const std::string& key) const {
  if (row_ != nullptr) return row_->contains(key) ? in_file : nowhere;
  const Setting setting = named(key);
  if (input_.overridden.contains(setting.name())) return in_override;
  if (node_in(input_, setting) != nullptr) return in_file;
  return node_in(underlay_, setting) != nullptr ? in_underlay : nowhere;
}

const toml::node* Settings::Document::find(const std::string& key, bool required) {
  const TomlInput& source = layer(key) == in_underlay ? underlay_ : input_;
  const toml::node* node = row_ != nullptr ? row_->get(key) : node_in(source, named(key));
  Setting& setting =
      settings_.emplace_back(Setting{table_, key, "", row_ != nullptr ? row_origin_ : input_.file});
  if (node != nullptr && row_ == nullptr) setting.origin = source.origin(setting.name(), *node);
  if (node == nullptr && required)
    complain(
        fmt::format("is missing; add {} to {}", key, row_ != nullptr ? "this entry" : "[" + table_ + "]"));
  return node;
}

Setting& Settings::Document::earlier(const std::string& key) {
  return *std::ranges::find(settings_, named(key).name(), &Setting::name);
}

void Settings::Document::complain(const Setting& setting, const std::string& problem) {
  if (!fault_) fault_ = fmt::format("{}: {} {}", setting.origin, setting.name(), problem);
}

std::string Settings::Document::read_row(const toml::table& row, const std::function<void()>& read) {
  const Setting list = current();
  if (row_ == nullptr)
    row_origin_ = (layer(list.key) == in_underlay ? underlay_ : input_).origin(list.name(), row);
  const toml::table* const outer_row = std::exchange(row_, &row);
  table_ = list.name();
  std::vector<Setting> outer = std::exchange(settings_, {});
  read();
  refuse_unknown_keys(table_, row);
  std::vector<std::string> entries;
  for (const Setting& setting : std::exchange(settings_, std::move(outer))) {
    if (!setting.value.empty()) entries.push_back(setting.key + " = " + setting.value);
  }
  table_ = list.table;
  row_ = outer_row;
  return fmt::format("{{{}}}", fmt::join(entries, ", "));
}

std::vector<Setting> Settings::Document::finish() const {
  const std::vector<std::string> tables = tables_of(settings_);
  for (const auto& [name, node] : input_.root) {
    const std::string table(name.str());
    const std::string origin = input_.origin(table, node);
    if (std::ranges::count(settings_, table, &Setting::name) > 0) continue;  // A list of tables.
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

std::optional<std::string> Settings::Document::home_of(const std::string& key) const {
  std::vector<Setting> alike;
  std::ranges::copy_if(settings_, std::back_inserter(alike), [&](const Setting& s) { return s.key == key; });
  if (alike.empty()) return {};
  return fmt::format("it belongs in [{}]", fmt::join(tables_of(alike), "] or ["));
}

void Settings::Document::refuse_unknown_keys(const std::string& table, const toml::table& given) const {
  std::vector<std::string> keys;
  for (const Setting& setting : settings_) {
    if (setting.table == table) keys.push_back(setting.key);
  }
  for (const auto& [name, node] : given) {
    const std::string key(name.str());
    if (std::ranges::find(keys, key) != keys.end()) continue;
    std::string cure = converted(key, node, keys).value_or(suggestion(key, keys));
    if (const auto home = home_of(key))
      cure = nearest(key, keys) ? fmt::format("{}, or {}", *home, cure) : *home;
    const std::string origin =
        row_ != nullptr ? row_origin_ : input_.origin(fmt::format("{}.{}", table, key), node);
    throw InputError(fmt::format("{}: unknown key {} in [{}]; {}", origin, in_quotes(key), table, cure));
  }
}

}  // namespace bain
