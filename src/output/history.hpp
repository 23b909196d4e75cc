// history.csv: one row for each accepted step. Only the first rank has one.
#pragma once

#include <functional>

#include "case/case.hpp"
#include "mesh/coarse_mesh.hpp"
#include "output/files.hpp"
#include "stepping/records.hpp"

namespace bain {

/// A column that only some cases have.
struct Gauge {
  std::string name;
  std::function<double(const StepRecord&)> read;
};

std::vector<Gauge> gauges_of(const Case& c, const CoarseMesh& mesh);

class History {
 public:
  /// Replaces the file with `text`, or with a header if that is empty. A history that lacks
  /// the last columns gets them.
  History(const Path& path, int variants, std::vector<Gauge> gauges, const std::string& text,
          std::int64_t unknowns);

  /// Writes a whole row or none. `text` gets it in any case, for the checkpoint.
  void append(const StepRecord& record);

  const std::string& text() const { return text_; }

 private:
  std::vector<Gauge> gauges_;
  std::string text_;
  File file_;
};

}  // namespace bain
