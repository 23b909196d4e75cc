#include "output/history.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "base/error.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

std::string header(int variants) {
  const auto for_each_variant = [&](const char* name) {
    std::string columns;
    for (int i = 1; i <= variants; ++i) columns += fmt::format("{}_{},", name, i);
    return columns;
  };
  return "step,time_s,depth_nm,load_uN,elastic_energy_aJ," + for_each_variant("fraction") +
         "newton_its,linear_its," + for_each_variant("max_eta") +
         "max_violation,unknowns,drive_nm,martensite\n";
}

/// A run that lacks the last columns had a uniform mesh and a rigid frame. Its fractions give a lower bound
/// of its martensite.
std::string with_later_columns(const std::string& text, int variants, std::int64_t unknowns) {
  constexpr int depth = 2;
  constexpr int first_fraction = 5;
  std::string whole = header(variants);
  const std::size_t columns = split(whole, ",").size();
  for (const std::string& row : split(text.substr(text.find('\n') + 1), "\n")) {
    std::vector<std::string> cells = split(row, ",");
    if (cells.size() + 3 < columns) continue;
    double sum = 0;
    for (int i = 0; i < variants; ++i)
      sum += std::max(std::strtod(cells[first_fraction + i].c_str(), nullptr), 0.0);
    const std::array later{std::to_string(unknowns), cells[depth], fmt::format("{:.12g}", sum)};
    while (cells.size() < columns) cells.push_back(later.at(cells.size() + 3 - columns));
    whole += fmt::format("{}\n", fmt::join(cells, ","));
  }
  return whole;
}

const Path& written(const Path& path, const std::string& text) {
  write_atomically(path, text);
  return path;
}

}  // namespace

History::History(const Path& path, int variants, const std::string& text, std::int64_t unknowns)
    : text_(text.empty() ? header(variants) : with_later_columns(text, variants, unknowns)),
      file_(written(path, text_), O_WRONLY) {}

void History::append(const StepRecord& r) {
  const std::string row = fmt::format(
      "{},{:.12g},{:.12g},{:.12g},{:.12g},{:.12g},{},{},{:.12g},{:.12g},{},{:.12g},{:.12g}\n", r.step,
      r.time_s, r.depth_nm, r.load_uN, r.elastic_energy_aJ, fmt::join(r.census.fraction, ","), r.newton_its,
      r.linear_its, fmt::join(r.census.max_eta, ","), r.census.max_violation, r.unknowns, r.drive_nm,
      r.census.martensite);
  const std::int64_t end = std::ssize(text_);
  text_ += row;
  try {
    file_.write_at(end, row);
  } catch (const Error&) {
    [[maybe_unused]] const int ignored = ftruncate(file_.descriptor(), end);
    throw;
  }
}

}  // namespace bain
