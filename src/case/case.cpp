#include "case/case.hpp"

#include <fmt/format.h>

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <numbers>

#include "base/error.hpp"
#include "base/mpi.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

constexpr Bounds length{1e-3, 1e9};
constexpr Bounds positive{1e-12, 1e12};
constexpr Bounds not_negative{0, 1e12};
constexpr Bounds any_real{std::numeric_limits<double>::lowest(), std::numeric_limits<double>::max()};
constexpr Bounds step_count{0, 1e9};
constexpr double most_steps = 1e7;

Case::Material read_material(Settings& in) {
  in.enter("material");
  return {.preset = in.choice("preset", {"CuAlNi"}),
          .variants = 6,
          .chemical_energy_MPa = in.real("chemical_energy_MPa", {-1e5, 1e5}, 5),
          .gamma_am_J_m2 = in.real("gamma_am_J_m2", {1e-9, 1e3}, 0.2),
          .gamma_mm_J_m2 = in.real("gamma_mm_J_m2", {1e-9, 1e3}, 0.02)};
}

Case::Crystal read_crystal(Settings& in) {
  in.enter("crystal");
  return {.x = in.real_triple("x", any_real, {{1, 0, 0}}), .z = in.real_triple("z", any_real, {{0, 1, 1}})};
}

Case::Model read_model(Settings& in) {
  in.enter("model");
  return {.ell_nm = in.real("ell_nm", length, 1),
          .mobility_per_MPa_s = in.real("mobility_per_MPa_s", positive, 0.01),
          .penalty_GPa = in.real("penalty_GPa", {1, 1e8}, 1000),
          .pade_order = in.integer("pade_order", {1, 3}, 2),
          .full_quadrature = in.choice("quadrature", {"full", "reduced"}) == "full"};
}

Case::Mesh read_mesh(Settings& in) {
  in.enter("mesh");
  return {.size_nm = in.real_triple("size_nm", length),
          .cells = in.integer_triple("cells", {1, 1e6}),
          .refinements = in.integer("refinements", {0, 10}, 0)};
}

Case::Tip read_indenter(Settings& in) {
  in.enter("indenter");
  in.choice("shape", {"sphere"});
  Case::Tip tip{};
  tip.radius_nm = in.real("radius_nm", length);
  tip.speed_nm_s = in.real("speed_nm_s", {1e-9, 1e9}, 1);
  tip.max_depth_nm = in.real("max_depth_nm", length);
  tip.unload = in.flag("unload", true);
  tip.rest_s = in.real("rest_s", not_negative, 0);
  tip.penalty_GPa_nm = in.real("penalty_GPa_nm", {1e-6, 1e8}, 100);
  return tip;
}

Case::Time read_time(Settings& in, const Case::Tip& tip) {
  in.enter("time");
  const double tenth_of_a_nanometre = 0.1 / tip.speed_nm_s;
  Case::Time time{};
  time.step_s = in.real("step_s", positive, tenth_of_a_nanometre);
  time.adaptive = in.flag("adaptive", true);
  time.max_step_s = in.real("max_step_s", positive, std::max(time.step_s, tenth_of_a_nanometre));
  time.min_step_s = in.real("min_step_s", {1e-18, 1e12}, std::min(time.step_s, time.max_step_s) / 1e4);
  return time;
}

Case::Solver read_solver(Settings& in) {
  in.enter("solver");
  return {.newton_rtol = in.real("newton_rtol", {1e-16, 0.1}, 1e-6),
          .linear_rtol = in.real("linear_rtol", {1e-14, 0.5}, 1e-3),
          .exact_tangent = in.choice("tangent", {"fast", "exact"}) == "exact"};
}

Case::Output read_output(Settings& in, double duration) {
  in.enter("output");
  Case::Output output{};
  output.fields = in.flag("fields", true);
  output.fields_at_s = in.real_list("fields_at_s", not_negative);
  output.fields_every_steps = in.integer("fields_every_steps", step_count, 0);
  const bool chosen = !output.fields_at_s.empty() || output.fields_every_steps > 0;
  output.fields_every_s = in.real("fields_every_s", {0, any_real.most}, chosen ? 0 : duration / 20);
  output.stress = in.flag("stress", false);
  output.contact_pressure = in.flag("contact_pressure", false);
  output.double_precision = in.choice("precision", {"single", "double"}) == "double";
  output.checkpoint_every_steps = in.integer("checkpoint_every_steps", step_count, 0);
  output.checkpoint_every_minutes = in.real("checkpoint_every_minutes", not_negative, 10);
  std::ranges::sort(output.fields_at_s);
  return output;
}

void refuse_bad_axes(const Case& c) {
  const auto unit = [&](const std::array<double, 3>& axis, const std::string& name) {
    const Eigen::Vector3d vector(axis.data());
    if (vector.isZero(0))
      throw InputError(c.about(name) + " is zero; give a cubic direction, such as [0, 1, 1]");
    return (vector / vector.cwiseAbs().maxCoeff()).normalized();
  };
  const Eigen::Vector3d x = unit(c.crystal.x, "crystal.x");
  const double cosine = x.dot(unit(c.crystal.z, "crystal.z"));
  if (std::abs(cosine) > 1e-4) {
    throw InputError(
        fmt::format("{} and crystal.x must be perpendicular, but [{}] and [{}] are {:.2f}° apart; choose x "
                    "so that x·z = 0",
                    c.about("crystal.z"), fmt::join(c.crystal.z, ", "), fmt::join(c.crystal.x, ", "),
                    std::acos(std::clamp(cosine, -1.0, 1.0)) * 180 / std::numbers::pi));
  }
}

void refuse_contradictions(const Case& c) {
  refuse_bad_axes(c);
  if (c.indenter.max_depth_nm >= c.mesh.size_nm[2]) {
    throw InputError(
        fmt::format("{} is {}, beyond the specimen, which is {} nm high; lower it, or raise mesh.size_nm",
                    c.about("indenter.max_depth_nm"), c.indenter.max_depth_nm, c.mesh.size_nm[2]));
  }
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

}  // namespace

Programme Case::programme() const {
  Programme programme;
  const double ramp = indenter.max_depth_nm / indenter.speed_nm_s;
  programme.extend(ramp, indenter.max_depth_nm);
  if (indenter.unload) programme.extend(ramp, 0);
  programme.extend(indenter.rest_s, programme.depth(programme.end()));
  return programme;
}

std::string Case::resolved() const { return to_toml(settings); }

std::string Case::about(const std::string& name) const {
  return std::ranges::find(settings, name, &Setting::name)->origin + ": " + name;
}

Case parse_case(const std::string& text, const std::string& file, const std::vector<std::string>& overrides) {
  Settings in(text, file, overrides);
  in.enter("format");
  const int version = in.integer("version", {1, 1e9}, case_format_version);
  if (version > case_format_version) {
    throw InputError(fmt::format("{}: format.version is {}, and this bain reads up to {}; use a newer bain",
                                 file, version, case_format_version));
  }
  Case c{};
  c.material = read_material(in);
  c.crystal = read_crystal(in);
  c.model = read_model(in);
  c.mesh = read_mesh(in);
  c.indenter = read_indenter(in);
  c.time = read_time(in, c.indenter);
  c.solver = read_solver(in);
  c.output = read_output(in, c.programme().end());
  c.settings = in.finish();
  refuse_contradictions(c);
  return c;
}

Case load_case(MPI_Comm comm, const std::string& path, const std::vector<std::string>& overrides) {
  constexpr std::size_t largest_case = 1U << 20U;
  std::string text;
  on_first_rank(comm, [&] { text = decode_text(read_bytes(path, largest_case), path); });
  broadcast(comm, text);
  return parse_case(text, path, overrides);
}

}  // namespace bain
