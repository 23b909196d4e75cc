
#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "base/mpi.hpp"
#include "case/doubts.hpp"
#include "case/readers.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

constexpr Bounds step_count{0, 1e9};
constexpr double most_steps = 1e7;

/// The paper's share of the depth. The martensite's error is about twice that share, so under 1%.
double usual_step_of(const Case& c) {
  constexpr double steps = 280;
  const Case::Indenter& tip = c.indenter;
  if (c.periodic) {
    double pace = 0;
    for (const double own : tip.programme.paces()) pace = std::max(pace, own);
    return (pace > 0 ? 1 / pace : tip.programme.end()) / steps;
  }
  // The speed that the knots give differs from the one that made them by round-off.
  const double top = tip.programme.top_speed();
  const bool usual = top == 0 || std::abs(top / tip.rate - 1) < 1e-9;
  const double in_nm =
      tip.sets_depth() || tip.programme.highest() == 0 ? 1 : tip.deepest_nm() / tip.programme.highest();
  const double travel_nm = top == 0 ? 0.1 : std::clamp(in_nm * tip.programme.farthest() / steps, 0.004, 0.1);
  return travel_nm / in_nm / (usual ? tip.rate : top);
}

Case::Time read_time(Settings& in, const Case& c) {
  in.enter("time");
  const double usual_step = std::clamp(usual_step_of(c), positive.least, positive.most);
  Case::Time time{};
  const bool steered = in.has("step_s") || in.has("max_step_s");
  time.adaptive = in.flag("adaptive", true);
  time.scheme_by_default = !in.has("scheme") && !in.has("tolerance");
  const bool usually_euler = !time.adaptive || (steered && !in.has("tolerance"));
  time.order = usually_euler ? 1 + in.choice("scheme", {"euler", "bdf2", "bdf3"})
                             : 3 - in.choice("scheme", {"bdf3", "bdf2", "euler"});
  const bool by_error = time.adaptive && time.order > 1;
  if (by_error) time.tolerance = in.real("tolerance", {1e-7, 0.1}, 3e-3);
  if (!by_error) in.skip({"tolerance"}, "unless steps are adaptive and time.scheme is \"bdf2\" or \"bdf3\"");
  time.step_s = in.real("step_s", positive, usual_step);
  time.max_step_s =
      in.real("max_step_s", positive, by_error ? positive.most : std::max(time.step_s, usual_step));
  time.min_step_s = in.real("min_step_s", {1e-18, 1e12},
                            std::min({time.step_s, time.max_step_s, by_error ? 0.1 : positive.most}) / 1e4);
  return time;
}

Case::Solver read_solver(Settings& in, const Case& c) {
  const Case::Time& time = c.time;
  // A half-space's stiff contact makes a step's first residual many times its load.
  const double loosest = c.mesh.half_space ? 0.01 : 0.05;
  in.enter("solver");
  return {.newton_rtol = in.real("newton_rtol", {1e-16, 0.1},
                                 time.tolerance > 0 ? std::min(10 * time.tolerance, loosest) : 1e-6),
          .linear_rtol = in.real("linear_rtol", {1e-14, 0.5}, 1e-3),
          .tangent = static_cast<Case::Solver::Tangent>(in.choice("tangent", {"fast", "exact", "assembled"})),
          .coarse = static_cast<Case::Solver::Coarse>(in.choice("coarse", {"auto", "direct", "algebraic"})),
          .coarse_ranks = in.integer("coarse_ranks", {0, 1e6}, 0)};
}

Case::Output read_output(Settings& in, double duration) {
  in.enter("output");
  Case::Output output{};
  output.fields = in.flag("fields", true);
  output.fields_at_s = in.reals("fields_at_s", not_negative, 0, std::vector<double>());
  output.fields_every_steps = in.integer("fields_every_steps", step_count, 0);
  const bool chosen = !output.fields_at_s.empty() || output.fields_every_steps > 0;
  output.fields_every_s =
      in.real("fields_every_s", {0, std::numeric_limits<double>::max()}, chosen ? 0 : duration / 20);
  output.stress = in.flag("stress", false);
  output.contact_pressure = in.flag("contact_pressure", false);
  output.double_precision = in.choice("precision", {"single", "double"}) == 1;
  output.checkpoint_every_steps = in.integer("checkpoint_every_steps", step_count, 0);
  output.checkpoint_every_minutes = in.real("checkpoint_every_minutes", not_negative, 10);
  std::ranges::sort(output.fields_at_s);
  return output;
}

void refuse_bad_steps(const Case& c) {
  if (c.solver.tangent == Case::Solver::Tangent::assembled && c.mesh.adapt)
    throw InputError(c.about("solver.tangent") +
                     " is \"assembled\", which needs a uniform mesh; remove mesh.adapt");
  if (c.time.min_step_s > c.time.max_step_s) {
    throw InputError(fmt::format("{} is above time.max_step_s; lower it", c.about("time.min_step_s")));
  }
  const double steps = c.programme().end() / (c.time.adaptive ? c.time.max_step_s : c.time.step_s);
  if (steps > most_steps) {
    throw InputError(
        fmt::format("{} makes {:.3g} steps of the {:g} s that the run lasts, and the limit is {:g}; raise it",
                    c.about(c.time.adaptive ? "time.max_step_s" : "time.step_s"), steps, c.programme().end(),
                    most_steps));
  }
}

/// A key in a row of a list is named after the list, as in material.pairs.ell_nm.
void refuse_unknown_insisted(const Case& c, const std::vector<GivenNumber>& numbers) {
  std::vector<std::string> known;
  for (const Setting& setting : c.settings) known.push_back(setting.name());
  for (const std::string& name : c.insisted) {
    if (std::ranges::count(known, name) > 0 || std::ranges::count(numbers, name, &GivenNumber::name) > 0)
      continue;
    const std::optional<std::string> guess = nearest(name, known);
    throw InputError(
        fmt::format("{} names {}, which is no key of this case; {}", c.about("check.insist"),
                    in_quotes(name.substr(0, 60)),
                    guess ? "did you mean " + in_quotes(*guess) + "?" : "write it as table.key"));
  }
}

/// Numbers that clash often do so because one has the wrong unit, so a refusal tells of the first unlikely
/// one.
void refuse_clashes(const Case& c, bool whole, const std::vector<std::string>& unlikely) {
  try {
    refuse_bad_alloy(c);
    if (!whole) return;
    refuse_bad_experiment(c);
    refuse_bad_steps(c);
  } catch (const InputError& error) {
    if (unlikely.empty()) throw;
    throw InputError(fmt::format("{}. See also {}", error.what(), unlikely.front()));
  }
}

}  // namespace

std::filesystem::path Neighbours::path(std::string name) const {
  std::ranges::replace(name, '\\', '/');
  return folder / name;
}

std::string Case::resolved() const { return to_toml(settings); }

bool Case::has(const std::string& name) const {
  const auto found = std::ranges::find(settings, name, &Setting::name);
  return found != settings.end() && !found->value.empty();
}

std::string Case::about(const std::string& name) const {
  return std::ranges::find(settings, name, &Setting::name)->origin + ": " + name;
}

Case parse_case(const std::string& text, const std::string& file, const std::vector<std::string>& overrides,
                const FileSource& files, Need need) {
  Settings in(text, file, overrides);
  in.enter("format");
  const bool versioned = in.has("version");
  const int version = in.integer("version", {1, 1e9}, case_format_version);
  if (version > case_format_version) {
    throw InputError(fmt::format("{}: format.version is {}, and this bain reads up to {}; use a newer bain",
                                 file, version, case_format_version));
  }
  Case c{};
  const Neighbours neighbours{std::filesystem::path(file).parent_path(), files};
  read_alloy(in, neighbours, c);
  read_terms(in, c);
  const bool whole =
      need == Need::everything || in.enter("mesh") || in.enter("indenter") || in.enter("periodic");
  if (whole) {
    read_specimen(in, neighbours, c);
    read_grains(in, c);
    read_experiment(in, neighbours, c);
    c.time = read_time(in, c);
    c.solver = read_solver(in, c);
    c.output = read_output(in, c.programme().end());
  }
  in.enter("output");
  c.was_resolved = versioned && in.has("checkpoint_every_minutes");
  in.enter("check");
  c.insisted = in.names("insist", {});
  if (c.insisted.empty()) in.resolve("insist", "");
  c.settings = in.finish();
  refuse_unknown_insisted(c, in.numbers());
  c.notes = judge_numbers(c, in.numbers());
  refuse_clashes(c, whole, c.notes);
  prepare_terms(c);
  std::ranges::copy(in.notes(), std::back_inserter(c.notes));
  return c;
}

Case load_case(MPI_Comm comm, const std::string& path, const std::vector<std::string>& overrides, Need need) {
  const FileSource files = [&](const std::filesystem::path& file, std::size_t limit) {
    std::string bytes;
    on_first_rank(comm, [&] { bytes = read_bytes(file, limit); });
    broadcast(comm, bytes);
    return bytes;
  };
  return parse_case(decode_text(files(path, largest_case), path), path, overrides, files, need);
}

}  // namespace bain
