// What could run, but is not likely to be meant. A key that `check.insist` names is beyond doubt.
#pragma once

#include "case/case.hpp"

namespace bain {

/// Each `problem` follows the name of its key. An `origin` is needed for a key in a row of a list.
class Doubts {
 public:
  explicit Doubts(const Case& c) : case_(c) {}

  /// Of a choice that has a cost. `problem` is whole sentences.
  void warn(const std::string& name, const std::string& problem, const std::string& origin = "");

  /// A warning that says how to insist.
  void question(const std::string& name, const std::string& problem, const std::string& origin = "");

  /// Throws, and says how to insist. A key of a resolved case is only questioned, so that a stored run can
  /// always be repeated and restarted.
  void refuse(const std::string& name, const std::string& problem, const std::string& origin = "");

  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::string about(const std::string& name, const std::string& origin) const;

  const Case& case_;
  std::vector<std::string> warnings_;
};

}  // namespace bain
