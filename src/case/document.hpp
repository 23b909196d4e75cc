// What stands behind Settings: where each key is found, what has been read, and the first fault.
#pragma once

#include <toml++/toml.h>

#include <map>
#include <string>
#include <vector>

#include "case/settings.hpp"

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

class Settings::Document {
 public:
  /// Where a key is given. The later wins.
  enum Layer : std::uint8_t { nowhere, in_underlay, in_file, in_override };

  explicit Document(TomlInput input) : input_(std::move(input)) {}

  void underlay(TomlInput input) { underlay_ = std::move(input); }
  bool enter(std::string table);
  Layer layer(const std::string& key) const;

  /// Starts on a key, which `current` then is.
  const toml::node* find(const std::string& key, bool required);
  Setting& current() { return settings_.back(); }
  Setting& earlier(const std::string& key);

  void complain(const Setting& setting, const std::string& problem);
  void complain(const std::string& problem) { complain(current(), problem); }

  /// Reads one table of the list that is `current`, and returns it resolved.
  std::string read_row(const toml::table& row, const std::function<void()>& read);

  std::vector<Setting> finish() const;

  std::vector<std::string> notes;
  std::vector<GivenNumber> numbers;

 private:
  Setting named(const std::string& key) const { return {table_, key, "", ""}; }
  std::optional<std::string> home_of(const std::string& key) const;
  void refuse_unknown_keys(const std::string& table, const toml::table& given) const;

  TomlInput input_, underlay_;
  std::string table_;
  std::vector<Setting> settings_;
  std::optional<std::string> fault_;

  // While a row is read.
  const toml::table* row_ = nullptr;
  std::string row_origin_;
};

}  // namespace bain
