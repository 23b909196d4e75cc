
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "case/document.hpp"
#include "case/doubts.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

std::string describe(const toml::node& node) {
  if (const auto* text = node.as_string()) return "the text " + in_quotes(text->get().substr(0, 60));
  if (const auto* list = node.as_array()) return fmt::format("a list of {}", list->size());
  if (node.is_table()) return "a table";
  if (node.is_floating_point()) return fmt::format("{}", **node.as_floating_point());
  std::ostringstream text;
  node.visit([&](const auto& value) { text << value; });
  return text.str();
}

/// Of the document's current key.
template <class Document>
double number(Document& document, const toml::node& node, Bounds bounds, bool whole) {
  const double value = node.is_integer() ? static_cast<double>(**node.as_integer()) : node.value_or(0.0);
  const std::string name = document.current().name();
  if (node.is_string() && has_decimal_comma(**node.as_string())) {
    document.complain("has a decimal comma; write it with a point, as in 0.5");
  } else if (!node.is_number() || (whole && value != std::floor(value))) {
    document.complain(fmt::format("must be a {}, not {}", whole ? "whole number" : "number", describe(node)));
  } else if (!std::isfinite(value)) {
    document.complain(fmt::format("must be a finite number, not {}", value));
  } else if (value < bounds.least || value > bounds.most) {
    const char* sign = bounds.least > 0 && value <= 0 ? "positive, " : "";
    const std::optional<std::string> hint = unusual(name, value);
    document.complain(fmt::format("must be {}from {:g} to {:g}, not {}{}", sign, bounds.least, bounds.most,
                                  value, hint ? "; " + *hint : ""));
  } else {
    document.numbers.push_back({name, document.current().origin, value});
    return value;
  }
  return bounds.least;
}

/// `of_length` is the cure for anything but a list of that size.
template <class Document>
std::vector<double> number_list(Document& document, const toml::node& node, Bounds bounds, std::size_t size,
                                bool whole, const std::string& of_length = "") {
  const toml::array* given = node.as_array();
  std::vector<double> values;
  if (given != nullptr && (size == 0 || given->size() == size)) {
    for (const toml::node& entry : *given) values.push_back(number(document, entry, bounds, whole));
    return values;
  }
  std::string cure = of_length;
  if (cure.empty() && given != nullptr && given->size() > size && !whole)
    cure = "write a decimal comma as a point";
  document.complain(fmt::format("must be a list of {}numbers in brackets, not {}{}{}",
                                size == 0 ? "" : fmt::format("{} ", size), describe(node),
                                cure.empty() ? "" : "; ", cure));
  values.assign(size, bounds.least);
  return values;
}

template <class T, class Document>
T read_scalar(Document& document, const std::string& key, Bounds bounds, std::optional<T> fallback) {
  constexpr bool whole = std::is_integral_v<T>;
  const toml::node* node = document.find(key, !fallback);
  const double value = node != nullptr ? number(document, *node, bounds, whole)
                                       : fallback.value_or(static_cast<T>(bounds.least));
  document.current().value = number_text(value, whole);
  return static_cast<T>(value);
}

template <class T, class Document>
std::vector<T> read_list(Document& document, const std::string& key, Bounds bounds, std::size_t size,
                         const std::optional<std::vector<T>>& fallback, const std::string& of_length = "") {
  constexpr bool whole = std::is_integral_v<T>;
  const toml::node* node = document.find(key, !fallback);
  std::vector values(size, bounds.least);
  if (fallback) values.assign(fallback->begin(), fallback->end());
  if (node != nullptr) values = number_list(document, *node, bounds, size, whole, of_length);
  document.current().value = list_text(values, whole);
  return {values.begin(), values.end()};
}

}  // namespace

Settings::Settings(const std::string& text, std::string file, const std::vector<std::string>& overrides)
    : document_(std::make_unique<Document>(parse_toml(text, std::move(file), overrides))) {}

Settings::~Settings() = default;

void Settings::underlay(const std::string& text, std::string file) {
  document_->underlay(parse_toml(text, std::move(file), {}));
}

bool Settings::enter(std::string table) { return document_->enter(std::move(table)); }

bool Settings::has(const std::string& key) const { return document_->layer(key) != Document::nowhere; }

int Settings::way(const std::vector<Keys>& ways) {
  const auto layer = [&](const std::string& key) { return document_->layer(key); };
  const auto strongest = [&](const Keys& keys) { return std::ranges::max(keys, {}, layer); };
  const auto chosen =
      std::ranges::max_element(ways, {}, [&](const Keys& keys) { return layer(strongest(keys)); });
  const std::string winner = strongest(*chosen);
  for (const Keys& keys : ways) {
    if (&keys == &*chosen) continue;
    skip(keys);
    if (has(winner) && layer(strongest(keys)) == layer(winner))
      refuse(strongest(keys), fmt::format("and {} exclude each other; remove one", winner));
  }
  return static_cast<int>(chosen - ways.begin());
}

void Settings::skip(const Keys& keys, const std::string& reason) {
  for (const std::string& key : keys) {
    document_->find(key, false);
    if (reason.empty() || document_->layer(key) < Document::in_file) continue;
    note(key, fmt::format("has no effect {}.", reason));
  }
}

double Settings::real(const std::string& key, Bounds bounds, std::optional<double> fallback) {
  return read_scalar(*document_, key, bounds, fallback);
}

std::optional<double> Settings::real_if_given(const std::string& key, Bounds bounds) {
  if (has(key)) return real(key, bounds);
  skip({key});
  return {};
}

int Settings::integer(const std::string& key, Bounds bounds, std::optional<int> fallback) {
  return read_scalar(*document_, key, bounds, fallback);
}

bool Settings::flag(const std::string& key, bool fallback) {
  const toml::node* node = document_->find(key, false);
  if (node != nullptr && !node->is_boolean())
    document_->complain("must be true or false, not " + describe(*node));
  const bool value = node != nullptr ? node->value_or(fallback) : fallback;
  document_->current().value = value ? "true" : "false";
  return value;
}

std::string Settings::text(const std::string& key, const std::optional<std::string>& fallback) {
  const toml::node* node = document_->find(key, !fallback);
  if (node != nullptr && !node->is_string())
    document_->complain("must be text in quotes, not " + describe(*node));
  std::string value = node != nullptr ? node->value_or(fallback.value_or("")) : fallback.value_or("");
  document_->current().value = in_quotes(value);
  return value;
}

int Settings::choice(const std::string& key, const Keys& choices) {
  auto found = choices.begin();
  if (const toml::node* node = document_->find(key, false)) {
    const std::string given = node->value_or(std::string());
    found = std::ranges::find(choices, lower_case(given), lower_case);
    if (found == choices.end()) {
      document_->complain(fmt::format("cannot be {}; {}", describe(*node), suggestion(given, choices)));
      found = choices.begin();
    }
  }
  document_->current().value = in_quotes(*found);
  return static_cast<int>(found - choices.begin());
}

std::vector<double> Settings::reals(const std::string& key, Bounds bounds, std::size_t size,
                                    const std::optional<std::vector<double>>& fallback) {
  return read_list(*document_, key, bounds, size, fallback);
}

std::vector<int> Settings::integers(const std::string& key, Bounds bounds, std::size_t size,
                                    const std::optional<std::vector<int>>& fallback) {
  return read_list(*document_, key, bounds, size, fallback);
}

Eigen::Vector3d Settings::vector(const std::string& key, Bounds bounds,
                                 const std::optional<Eigen::Vector3d>& fallback) {
  std::optional<std::vector<double>> list;
  if (fallback) list.emplace(fallback->begin(), fallback->end());
  return Eigen::Vector3d(reals(key, bounds, 3, list).data());
}

Eigen::Vector3d Settings::direction(const std::string& key, const std::optional<Eigen::Vector3d>& fallback) {
  constexpr double most = std::numeric_limits<double>::max();
  std::optional<std::vector<double>> list;
  if (fallback) list.emplace(fallback->begin(), fallback->end());
  const char* cure = "a cubic direction has three indices, as in [0, -1, 1]";
  const Eigen::Vector3d given(read_list(*document_, key, {-most, most}, 3, list, cure).data());
  if (!given.isZero(0)) return (given / given.cwiseAbs().maxCoeff()).normalized();
  document_->complain("is zero; give a direction, such as [0, 1, 1]");
  return Eigen::Vector3d::UnitZ();
}

Eigen::Matrix3d Settings::matrix(const std::string& key, Bounds bounds) {
  const toml::node* node = document_->find(key, true);
  Eigen::Matrix3d value = Eigen::Matrix3d::Identity();
  if (node == nullptr) return value;
  if (!node->is_array() || node->as_array()->size() != 3) {
    document_->complain("must be three rows, as in [[1, 0, 0], [0, 1, 0], [0, 0, 1]], not " +
                        describe(*node));
    return value;
  }
  Keys texts;
  for (int i = 0; i < 3; ++i) {
    const std::vector<double> row = number_list(*document_, (*node->as_array())[i], bounds, 3, false);
    value.row(i) = Eigen::Vector3d(row.data());
    texts.push_back(list_text(row, false));
  }
  document_->current().value = fmt::format("[{}]", fmt::join(texts, ", "));
  return value;
}

Settings::Keys Settings::names(const std::string& key, const Keys& fallback) {
  const toml::node* node = document_->find(key, false);
  Keys values = node != nullptr ? Keys() : fallback;
  const auto take = [&](const toml::node& entry) {
    if (!entry.is_string() && !entry.is_integer())
      return document_->complain("must be names in quotes, not " + describe(entry));
    values.push_back(entry.is_string() ? **entry.as_string() : std::to_string(**entry.as_integer()));
  };
  if (node != nullptr && node->is_array()) {
    for (const toml::node& entry : *node->as_array()) take(entry);
  } else if (node != nullptr) {
    take(*node);
  }
  Keys quoted;
  for (const std::string& value : values) quoted.push_back(in_quotes(value));
  document_->current().value = fmt::format("[{}]", fmt::join(quoted, values.size() > 8 ? ",\n  " : ", "));
  return values;
}

void Settings::rows(const std::string& key, const std::function<void()>& read_row) {
  const toml::node* node = document_->find(key, false);
  if (node == nullptr) return;
  if (!node->is_array() || !(node->as_array()->empty() || node->is_array_of_tables()))
    return document_->complain(
        fmt::format("must be a list of tables, as in [{{…}}, {{…}}] or each headed [[{}]], not {}",
                    document_->current().name(), describe(*node)));
  std::string text = "[\n";
  for (const toml::node& row : *node->as_array())
    text += fmt::format("  {},\n", document_->read_row(*row.as_table(), read_row));
  document_->current().value = text + "]";
}

void Settings::table(const std::string& key, const std::function<void()>& read_table) {
  const toml::node* node = document_->find(key, false);
  if (node == nullptr) return;
  if (!node->is_table())
    return document_->complain("must be a table in braces, as in {zz = 0}, not " + describe(*node));
  std::string text = document_->read_row(*node->as_table(), read_table);
  document_->current().value = std::move(text);
}

void Settings::resolve(const std::string& key, std::string value) {
  document_->earlier(key).value = std::move(value);
}

void Settings::refuse(const std::string& key, const std::string& problem) {
  document_->complain(document_->earlier(key), problem);
}

void Settings::note(const std::string& key, const std::string& remark) {
  const Setting& setting = document_->earlier(key);
  document_->notes.push_back(fmt::format("{}: {} {}", setting.origin, setting.name(), remark));
}

std::vector<Setting> Settings::finish() { return document_->finish(); }

const std::vector<std::string>& Settings::notes() const { return document_->notes; }

const std::vector<GivenNumber>& Settings::numbers() const { return document_->numbers; }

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

std::vector<std::string> tables_of(const std::vector<Setting>& settings) {
  std::vector<std::string> tables;
  for (const Setting& setting : settings) {
    if (std::ranges::find(tables, setting.table) == tables.end()) tables.push_back(setting.table);
  }
  return tables;
}

std::string toml_as_json(const std::string& text) {
  std::ostringstream json;
  json << toml::json_formatter(toml::parse(text));
  return json.str();
}

std::string to_toml(const std::vector<Setting>& settings) {
  std::string text;
  for (const Setting& setting : settings) {
    if (setting.key.empty() && !setting.value.empty())
      text += fmt::format("{} = {}\n", setting.table, setting.value);
  }
  for (const std::string& table : tables_of(settings)) {
    std::string keys;
    for (const Setting& setting : settings) {
      if (setting.table == table && !setting.key.empty() && !setting.value.empty())
        keys += fmt::format("{} = {}\n", setting.key, setting.value);
    }
    if (!keys.empty()) text += fmt::format("{}[{}]\n{}", text.empty() ? "" : "\n", table, keys);
  }
  return text;
}

}  // namespace bain
