// history.csv: one row for each accepted step. Only the first rank has one.
#pragma once

#include "output/files.hpp"
#include "stepping/records.hpp"

namespace bain {

class History {
 public:
  /// Replaces the file with `text`, or with a header if that is empty. A history that lacks
  /// the last columns gets them.
  History(const Path& path, int variants, const std::string& text, std::int64_t unknowns);

  /// Writes a whole row or none. `text` gets it in any case, for the checkpoint.
  void append(const StepRecord& record);

  const std::string& text() const { return text_; }

 private:
  std::string text_;
  File file_;
};

}  // namespace bain
