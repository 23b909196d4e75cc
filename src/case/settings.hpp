// Typed, range-checked access to a TOML file and its --set overrides, with messages that name the line and
// the cure.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/pinned.hpp"

namespace bain {

/// One key of a resolved case.
struct Setting {
  std::string table;
  std::string key;
  std::string value;   ///< As TOML. Empty for a key that this case does without.
  std::string origin;  ///< "file:line", the --set argument, or the file for a default.

  std::string name() const { return key.empty() ? table : table + "." + key; }
};

/// A number that a case or its preset gives, also as an entry of a list.
struct GivenNumber {
  std::string name, origin;
  double value;
};

struct Bounds {
  double least;
  double most;
};

/// A faulty value is remembered, not thrown, and a harmless one returned, because a misspelt key explains a
/// missing one and must be reported first. `finish` throws.
class Settings : Pinned {
 public:
  using Keys = std::vector<std::string>;

  /// `text` is UTF-8; each override is "table.key=value".
  Settings(const std::string& text, std::string file, const std::vector<std::string>& overrides);
  ~Settings();

  /// Keys that the case lacks are looked up in this text from now on.
  void underlay(const std::string& text, std::string file);

  /// The calls below read this table, and return whether the case has it. A key with no fallback is required.
  bool enter(std::string table);

  bool has(const std::string& key) const;

  /// Of several ways to say one thing, the one that was used, or else the first. --set beats the file, which
  /// beats the underlay. The caller reads the keys of that way.
  int way(const std::vector<Keys>& ways);

  /// Keys that this case does without. With a `reason`, there is a note for each that the user gave.
  void skip(const Keys& keys, const std::string& reason = "");

  double real(const std::string& key, Bounds bounds, std::optional<double> fallback = {});
  std::optional<double> real_if_given(const std::string& key, Bounds bounds);
  int integer(const std::string& key, Bounds bounds, std::optional<int> fallback = {});
  bool flag(const std::string& key, bool fallback);
  std::string text(const std::string& key, const std::optional<std::string>& fallback = {});

  /// One of `choices`, in any letter case, as its index. The first is the default.
  int choice(const std::string& key, const Keys& choices);

  /// `size` numbers, or any count of them if it is zero.
  std::vector<double> reals(const std::string& key, Bounds bounds, std::size_t size,
                            const std::optional<std::vector<double>>& fallback = {});
  std::vector<int> integers(const std::string& key, Bounds bounds, std::size_t size,
                            const std::optional<std::vector<int>>& fallback = {});
  Eigen::Vector3d vector(const std::string& key, Bounds bounds,
                         const std::optional<Eigen::Vector3d>& fallback = {});

  /// A vector of any length but zero, returned with length 1.
  Eigen::Vector3d direction(const std::string& key, const std::optional<Eigen::Vector3d>& fallback = {});

  /// Three rows of three.
  Eigen::Matrix3d matrix(const std::string& key, Bounds bounds);

  /// A list of names or numbers, or just one.
  Keys names(const std::string& key, const Keys& fallback);

  /// A list of tables, if there is one. Within `read_row` all calls read the next of them. With no
  /// `key`, the list stands in the place of the table that was entered.
  void rows(const std::string& key, const std::function<void()>& read_row);

  /// One table in braces, if there is one. Within `read_table` all calls read that.
  void table(const std::string& key, const std::function<void()>& read_table);

  /// Changes what the resolved case says for a key that has been read.
  void resolve(const std::string& key, std::string value);

  /// Finds fault with a key that has been read.
  void refuse(const std::string& key, const std::string& problem);

  /// Warns of a key that has been read.
  void note(const std::string& key, const std::string& remark);

  /// Throws the first unknown table or key, or else the first faulty value. Returns every key, in reading
  /// order.
  std::vector<Setting> finish();

  /// See `skip` and `note`.
  const std::vector<std::string>& notes() const;
  const std::vector<GivenNumber>& numbers() const;

 private:
  class Document;
  std::unique_ptr<Document> document_;
};

/// In the order in which they first appear.
std::vector<std::string> tables_of(const std::vector<Setting>& settings);

/// As the resolved case has them: the shortest text that reads back the same, with a point unless they are
/// `whole`.
std::string number_text(double value, bool whole = false);
std::string list_text(const std::vector<double>& values, bool whole = false);

/// toml++ would sort the keys and write 0.1 with 17 digits, and campaigns compare these lines with stored
/// ones.
std::string to_toml(const std::vector<Setting>& settings);

std::string toml_as_json(const std::string& text);

}  // namespace bain
