// What could run, but is not likely to be meant. A key that `check.insist` names is beyond doubt.
#pragma once

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"
#include "case/case.hpp"

namespace bain {

/// Each `problem` follows the name of its key. An `origin` is needed for a key in a row of a list.
class Doubts {
 public:
  explicit Doubts(const Case& c) : case_(c) {}

  /// Of a choice that has a cost. `problem` is whole sentences.
  void warn(const std::string& name, const std::string& problem, const std::string& origin = "") {
    if (std::ranges::count(case_.insisted, name) == 0)
      warnings_.push_back(about(name, origin) + " " + problem);
  }

  /// A warning that says how to insist.
  void question(const std::string& name, const std::string& problem, const std::string& origin = "") {
    warn(name, with_way_out(name, problem), origin);
  }

  /// Throws, and says how to insist. A key of a resolved case is only questioned, so that a stored run can
  /// always be repeated and restarted.
  void refuse(const std::string& name, const std::string& problem, const std::string& origin = "") {
    const bool stored = case_.was_resolved && !about(name, origin).starts_with("--set");
    if (stored || std::ranges::count(case_.insisted, name) > 0) return question(name, problem, origin);
    throw InputError(about(name, origin) + " " + with_way_out(name, problem));
  }

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  static std::string with_way_out(const std::string& name, const std::string& problem) {
    return fmt::format("{}. To insist, add \"{}\" to check.insist.", problem, name);
  }

  std::string about(const std::string& name, const std::string& origin) const {
    return origin.empty() ? case_.about(name) : origin + ": " + name;
  }

  const Case& case_;
  std::vector<std::string> warnings_;
};

/// For a number outside the usual range of its key, words that give that range and the likely unit.
std::optional<std::string> unusual(const std::string& name, double value);

/// Returns warnings of the unlikely numbers, and refuses those that cannot be meant.
std::vector<std::string> judge_numbers(const Case& c, const std::vector<GivenNumber>& numbers);

}  // namespace bain
