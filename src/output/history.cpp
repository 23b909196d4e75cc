#include "output/history.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "base/error.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

std::string header(int variants, const std::vector<Gauge>& gauges) {
  const auto for_each_variant = [&](const char* name) {
    std::string columns;
    for (int i = 1; i <= variants; ++i) columns += fmt::format("{}_{},", name, i);
    return columns;
  };
  std::string last;
  for (const Gauge& gauge : gauges) last += fmt::format(",{}", gauge.name);
  return "step,time_s,depth_nm,load_uN,elastic_energy_aJ," + for_each_variant("fraction") +
         "newton_its,linear_its," + for_each_variant("max_eta") +
         "max_violation,unknowns,drive_nm,martensite" + last + "\n";
}

/// A run that lacks the last columns had a uniform mesh and a rigid frame. Its fractions give a lower bound
/// of its martensite.
std::string with_later_columns(const std::string& text, int variants, const std::vector<Gauge>& gauges,
                               std::int64_t unknowns) {
  constexpr int depth = 2;
  constexpr int first_fraction = 5;
  std::string whole = header(variants, gauges);
  const std::size_t columns = split(whole, ",").size() - gauges.size();
  for (const std::string& row : split(text.substr(text.find('\n') + 1), "\n")) {
    std::vector<std::string> cells = split(row, ",");
    if (cells.size() + 3 < columns) continue;
    const auto number = [&](int column) { return std::strtod(cells[column].c_str(), nullptr); };
    double sum = 0;
    for (int i = 0; i < variants; ++i) sum += std::max(number(first_fraction + i), 0.0);
    const std::array later{std::to_string(unknowns), cells[depth], fmt::format("{:.12g}", sum)};
    while (cells.size() < columns) cells.push_back(later.at(cells.size() + 3 - columns));
    StepRecord record{};
    record.depth_nm = number(depth);
    record.load_uN = number(depth + 1);
    while (cells.size() < columns + gauges.size())
      cells.push_back(fmt::format("{:.12g}", gauges[cells.size() - columns].read(record)));
    whole += fmt::format("{}\n", fmt::join(cells, ","));
  }
  return whole;
}

const Path& written(const Path& path, const std::string& text) {
  write_atomically(path, text);
  return path;
}

}  // namespace

std::vector<Gauge> gauges_of(const Case& c, const CoarseMesh& mesh) {
  std::vector<Gauge> gauges;
  if (const std::optional<double> start = c.material.temperature_K) {
    gauges.push_back(
        {"temperature_K", [first = *start](const StepRecord& r) { return first + r.warming_K; }});
  }
  for (int k = 0; c.periodic && k < 6; ++k)
    gauges.push_back(
        {fmt::format("strain_{}", mean_names.at(k)), [k](const StepRecord& r) { return r.strain[k]; }});
  for (int k = 0; c.periodic && k < 6; ++k) {
    gauges.push_back({fmt::format("stress_{}_MPa", mean_names.at(k)),
                      [k](const StepRecord& r) { return r.stress_MPa[k]; }});
  }
  if (c.indenter.shape != Case::Indenter::Shape::displacement) return gauges;
  // Nominal values count against the moved surface's area, and the specimen's extent along the axis that it
  // faces.
  double area = 0;
  Point facing = Point::Zero();
  for (const BoundaryFace& face : mesh.faces) {
    if ((face.fixed & driven) == 0) continue;
    const auto edge = [&](int a) -> Point {
      return mesh.points[face.vertices.at(a)] - mesh.points[face.vertices[0]];
    };
    area += edge(1).cross(edge(2)).norm() / 2;
    facing += edge(1).cross(edge(2)).cwiseAbs();
  }
  int axis = 0;
  facing.maxCoeff(&axis);
  gauges.push_back({"strain", [extent = c.mesh.bounds.sizes()[axis]](const StepRecord& r) {
                      return r.depth_nm / extent;
                    }});
  gauges.push_back({"stress_MPa", [area](const StepRecord& r) { return 1e6 * r.load_uN / area; }});
  return gauges;
}

History::History(const Path& path, int variants, std::vector<Gauge> gauges, const std::string& text,
                 std::int64_t unknowns)
    : gauges_(std::move(gauges)),
      text_(with_later_columns(text, variants, gauges_, unknowns)),
      file_(written(path, text_), O_WRONLY) {}

void History::append(const StepRecord& r) {
  std::string row = fmt::format(
      "{},{:.12g},{:.12g},{:.12g},{:.12g},{:.12g},{},{},{:.12g},{:.12g},{},{:.12g},{:.12g}", r.step, r.time_s,
      r.depth_nm, r.load_uN, r.elastic_energy_aJ, fmt::join(r.census.fraction, ","), r.newton_its,
      r.linear_its, fmt::join(r.census.max_eta, ","), r.census.max_violation, r.unknowns, r.drive_nm,
      r.census.martensite);
  for (const Gauge& gauge : gauges_) row += fmt::format(",{:.12g}", gauge.read(r));
  row += '\n';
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
