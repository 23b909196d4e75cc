// Typed, range-checked access to a TOML file and its --set overrides, with messages that name the line and
// the cure.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace bain {

/// One key of a resolved case.
struct Setting {
  std::string table;
  std::string key;
  std::string value;   ///< As TOML.
  std::string origin;  ///< "file:line", the --set argument, or the file for a default.

  std::string name() const { return table + "." + key; }
};

struct Bounds {
  double least;
  double most;
};

/// A faulty value is remembered, not thrown, and a harmless one returned, because a misspelt key explains a
/// missing one and must be reported first. `finish` throws.
class Settings {
 public:
  /// `text` is UTF-8; each override is "table.key=value".
  Settings(const std::string& text, std::string file, const std::vector<std::string>& overrides);
  ~Settings();
  Settings(const Settings&) = delete;
  Settings& operator=(const Settings&) = delete;

  /// The calls below read this table. A key with no fallback is required.
  void enter(std::string table);

  double real(const std::string& key, Bounds bounds, std::optional<double> fallback = {});
  int integer(const std::string& key, Bounds bounds, std::optional<int> fallback = {});
  bool flag(const std::string& key, bool fallback);

  /// One of `choices`, in any letter case. The first is the default.
  std::string choice(const std::string& key, const std::vector<std::string>& choices);

  std::array<double, 3> real_triple(const std::string& key, Bounds bounds,
                                    std::optional<std::array<double, 3>> fallback = {});
  std::array<int, 3> integer_triple(const std::string& key, Bounds bounds);

  /// Of any length; empty by default.
  std::vector<double> real_list(const std::string& key, Bounds bounds);

  /// Throws the first unknown table or key, or else the first faulty value. Returns every key, in reading
  /// order.
  std::vector<Setting> finish();

 private:
  class Document;
  std::unique_ptr<Document> document_;
};

std::string to_toml(const std::vector<Setting>& settings);

}  // namespace bain
