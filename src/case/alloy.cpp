#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <numbers>
#include <numeric>

#include "base/error.hpp"
#include "case/keys.hpp"
#include "case/orientations.hpp"
#include "case/readers.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

constexpr Bounds chemical_energy{-1e5, 1e5};
constexpr Bounds interface_energy{1e-9, 1e3};

/// A preset's keys stand in for those that the case lacks.
void read_preset(Settings& in, const Neighbours& files) {
  const std::string name = in.text("preset", in.has("transformation") ? "custom" : "CuAlNi");
  if (lower_case(name).ends_with(".toml") && files.source) {
    const std::filesystem::path path = files.path(name);
    const std::string text = decode_text(files.source(path, largest_case), path);
    parse_case(text, path, {}, {}, Need::material);  // Its own faults are reported with its own lines.
    Settings own(text, path, {});
    own.enter("material");
    if (own.has("preset") ? lower_case(own.text("preset")) != "custom" : !own.has("transformation"))
      in.refuse("preset",
                "names a file that is not a whole material; give that its own transformation and no preset");
    in.underlay(text, path);
    return in.resolve("preset", in_quotes("custom"));
  }
  std::vector<std::string> names{"custom"};
  for (const Preset& preset : presets()) names.emplace_back(preset.name);
  const auto found = std::ranges::find(names, lower_case(name), lower_case);
  if (found == names.end())
    return in.refuse("preset",
                     fmt::format("cannot be {}; {}", in_quotes(name.substr(0, 60)), suggestion(name, names)));
  in.resolve("preset", in_quotes(*found));
  if (found != names.begin())
    in.underlay(std::string(presets().at(found - names.begin() - 1).text), "preset " + *found);
}

double read_chemical_energy(Settings& in, Material& m) {
  const Settings::Keys line{"equilibrium_temperature_K", "entropy_MPa_K"};
  if (in.way({{"chemical_energy_MPa"}, {"temperature_K"}}) == 0) {
    in.skip(line, "without temperature_K");
    return in.real("chemical_energy_MPa", chemical_energy, 5);
  }
  const double now = m.temperature_K.emplace(in.real("temperature_K", temperature));
  m.equilibrium_temperature_K = in.real(line[0], temperature);
  m.entropy_MPa_K = in.real(line[1], {1e-6, 10});
  return m.entropy_MPa_K * (now - m.equilibrium_temperature_K);
}

void read_thresholds(Settings& in, Material& m) {
  m.threshold_am_MPa = in.real_if_given("threshold_am_MPa", {0, 1e4}).value_or(0);
  m.threshold_mm_MPa = in.real_if_given("threshold_mm_MPa", {0, 1e4}).value_or(0);
  if (m.threshold_mm_MPa <= 2 * m.threshold_am_MPa) return;
  in.refuse("threshold_mm_MPa",
            fmt::format("is over twice material.threshold_am_MPa, which is {:g}. A twin boundary would then "
                        "move more easily by way of austenite; lower it, or raise that",
                        m.threshold_am_MPa));
}

/// Distinct numbers from `least` to `most`.
std::vector<int> read_distinct(Settings& in, const std::string& key, int least, int most, std::size_t fewest,
                               const std::optional<std::vector<int>>& fallback = {}) {
  std::vector<int> values =
      in.integers(key, {static_cast<double>(least), static_cast<double>(most)}, 0, fallback);
  std::vector<int> sorted = values;
  std::ranges::sort(sorted);
  if (values.size() >= fewest && std::ranges::adjacent_find(sorted) == sorted.end()) return values;
  in.refuse(key,
            fmt::format("must list at least {} of the numbers {} to {}, each once", fewest, least, most));
  return {least};
}

Case::Model read_model(Settings& in) {
  in.enter("model");
  return {.law = static_cast<Case::Model::Law>(in.choice("elasticity", {"hencky", "st_venant_kirchhoff"})),
          .ell_nm = in.real("ell_nm", length, 1),
          .mobility_per_MPa_s = in.real("mobility_per_MPa_s", positive, 0.01),
          .penalty_GPa = in.real("penalty_GPa", {1, 1e8}, 1000),
          .pade_order = in.integer("pade_order", {1, 3}, 2),
          .full_quadrature = in.choice("quadrature", {"full", "reduced"}) == 0,
          .elastic_only = in.flag("elastic_only", false),
          .logarithmic_mixing = in.choice("mixing", {"linear", "logarithmic"}) == 1};
}

void read_phases_and_pairs(Settings& in, const Case::Model& model, Material& m) {
  const int count = m.variants() + 1;
  m.chemical_energy_MPa.setConstant(count, read_chemical_energy(in, m));
  m.chemical_energy_MPa[0] = 0;
  m.mobility_per_MPa_s.setConstant(count, model.mobility_per_MPa_s);
  m.ell_nm.setConstant(count, count, model.ell_nm);
  m.gamma_J_m2.setConstant(count, count, in.real("gamma_am_J_m2", interface_energy, 0.2));
  m.gamma_J_m2.bottomRightCorner(count - 1, count - 1)
      .setConstant(in.real("gamma_mm_J_m2", interface_energy, 0.02));
  in.rows("phases", [&] {
    const std::vector<int> phases = read_distinct(in, "phases", 0, count - 1, 1);
    if (const auto value = in.real_if_given("chemical_energy_MPa", chemical_energy))
      m.chemical_energy_MPa(phases).setConstant(*value);
    if (const auto value = in.real_if_given("mobility_per_MPa_s", positive))
      m.mobility_per_MPa_s(phases).setConstant(*value);
  });
  in.rows("pairs", [&] {
    const std::vector<int> phases = read_distinct(in, "phases", 0, count - 1, 2);
    if (const auto value = in.real_if_given("gamma_J_m2", interface_energy))
      m.gamma_J_m2(phases, phases).setConstant(*value);
    if (const auto value = in.real_if_given("ell_nm", length)) m.ell_nm(phases, phases).setConstant(*value);
  });
  m.gamma_J_m2.diagonal().setZero();
}

/// The largest is ±1.
Eigen::Vector3d indices_of(const Eigen::Vector3d& axis) {
  return (1e12 * axis / axis.cwiseAbs().maxCoeff()).array().round() / 1e12 + 0.0;
}

}  // namespace

Eigen::Vector3d squared_up(Settings& in, const std::string& turned_key, const Eigen::Vector3d& turned,
                           const std::string& kept_key, const Eigen::Vector3d& kept) {
  const double cosine = turned.dot(kept);
  if (std::abs(cosine) <= 1e-4) return turned;
  const double angle = std::acos(std::clamp(cosine, -1.0, 1.0)) * 180 / std::numbers::pi;
  if (std::abs(angle - 90) > 1) {
    in.refuse(kept_key,
              fmt::format("and {0} must be perpendicular, but are {2:.2f}° apart; choose {0} so that "
                          "{0}·{1} = 0",
                          turned_key, kept_key, angle));
    return kept.unitOrthogonal();
  }
  in.note(turned_key, fmt::format("is {:.2f}° from {}, and is turned by {:.2f}° to be perpendicular to it.",
                                  angle, kept_key, std::abs(angle - 90)));
  return (turned - cosine * kept).normalized();
}

Crystal read_crystal(Settings& in, const std::optional<Crystal>& fallback) {
  if (in.has("y")) {
    in.skip({"y"});
    in.refuse("y", "cannot be given, as y follows from z and x: it is z × x. Give those two");
  }
  const auto resolved = [&](const char* key, const Eigen::Vector3d& axis) -> Eigen::Vector3d {
    const Eigen::Vector3d rounded = indices_of(axis);
    in.resolve(key, list_text({rounded.begin(), rounded.end()}));
    return rounded.normalized();
  };
  if (in.way({{"x", "z"}, {"bunge_deg"}}) == 0) {
    const Eigen::Vector3d x = in.direction("x", fallback ? std::optional(fallback->x) : std::nullopt);
    const Eigen::Vector3d z = in.direction("z", fallback ? std::optional(fallback->z) : std::nullopt);
    if (in.has("x") || !fallback || std::abs(x.dot(z)) < std::sin(std::numbers::pi / 180))
      return {squared_up(in, "x", x, "z", z), z};
    // Along z × [001], which is a simple direction if z is one.
    const Eigen::Vector3d across(std::abs(z[1]), z[1] == 0 ? 1 : -z[0] * std::copysign(1, z[1]), 0);
    const Eigen::Vector3d chosen = resolved("x", across);
    in.note("z", fmt::format("has no x beside it, so x is [{:g}].", fmt::join(indices_of(across), ", ")));
    return {chosen, z};
  }
  const Crystal crystal = from_bunge(in.vector("bunge_deg", {-360, 360}));
  in.resolve("bunge_deg", "");
  return {resolved("x", crystal.x), resolved("z", crystal.z)};
}

void read_alloy(Settings& in, const Neighbours& files, Case& c) {
  Material& m = c.material;
  in.enter("material");
  read_preset(in, files);
  const int count = read_lattice(in, m);
  read_stiffnesses(in, m);
  in.enter("crystal");
  c.crystal = read_crystal(in, Crystal{{1, 0, 0}, {0, 1, 1}});
  c.model = read_model(in);

  in.enter("material");
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 1);
  for (const int number : read_distinct(in, "variants", 1, count, 1, all)) m.chosen.push_back(number - 1);
  read_phases_and_pairs(in, c.model, m);
  read_thresholds(in, m);
}

void refuse_bad_alloy(const Case& c) {
  const auto refuse_unstable = [&](const Voigt& stiffness, const std::string& table) {
    if (is_stable(stiffness)) return;
    throw InputError(c.about(table + ".c11_GPa") +
                     " and the other constants give a stiffness that is not positive "
                     "definite, so the crystal would be unstable; check their names and signs");
  };
  refuse_unstable(c.material.austenite_stiffness, "austenite");
  if (c.material.martensite_stiffness) refuse_unstable(*c.material.martensite_stiffness, "martensite");

  // The gradient energy is this form in ∇η₁ … ∇η_N.
  const int n = c.material.variants();
  const Eigen::MatrixXd weight = c.material.gamma_J_m2.cwiseProduct(c.material.ell_nm);
  const Eigen::MatrixXd half = weight.col(0).tail(n).replicate(1, n) - weight.bottomRightCorner(n, n) / 2;
  if (Eigen::LLT<Eigen::MatrixXd>(half + half.transpose()).info() != Eigen::Success) {
    throw InputError(c.about("material.gamma_mm_J_m2") +
                     ", gamma_am_J_m2 and any pairs give some gradients of η a negative "
                     "energy, so there would be no solution; lower the largest γ or ℓ of a pair");
  }
}

}  // namespace bain
