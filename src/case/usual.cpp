// The range in which each number of a case usually lies, and the unit that explains one outside it.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "case/doubts.hpp"
#include "case/units.hpp"

namespace bain {
namespace {

struct Usual {
  double least, typical, most;
  bool any_sign = false;  ///< Then the range is of the magnitude, and zero is usual too.

  bool holds(double value) const {
    const double size = any_sign ? std::abs(value) : value;
    return (size >= least && size <= most) || (any_sign && value == 0);
  }
};

/// But for a listed term's, by the key alone, so that a row of a list is judged like its table. docs/case.md
/// has these ranges.
const Usual* usual_range(const std::string& name) {
  static const std::map<std::string, Usual> ranges = [] {
    std::map<std::string, Usual> all;
    const auto add = [&](std::initializer_list<const char*> keys, Usual usual) {
      for (const char* key : keys) all[key] = usual;
    };
    add({"a_angstrom", "b_angstrom", "c_angstrom"}, {2, 4, 50});
    add({"alpha_deg", "beta_deg"}, {75, 90, 110});
    add({"stretches"}, {0.78, 1, 1.25});
    add({"c11_GPa", "c22_GPa", "c33_GPa"}, {20, 160, 1100});
    add({"c44_GPa", "c55_GPa", "c66_GPa"}, {2, 60, 600});
    add({"c12_GPa", "c13_GPa", "c23_GPa"}, {2, 120, 600, true});
    add({"c14_GPa", "c15_GPa", "c16_GPa", "c24_GPa", "c25_GPa", "c26_GPa", "c34_GPa", "c35_GPa", "c36_GPa",
         "c45_GPa", "c46_GPa", "c56_GPa"},
        {0, 10, 300, true});
    add({"chemical_energy_MPa"}, {0.2, 10, 500, true});
    add({"temperature_K", "equilibrium_temperature_K", "to_K", "back_to_K"}, {110, 300, 1500});
    add({"threshold_am_MPa", "threshold_mm_MPa"}, {0.1, 10, 200, true});
    add({"young_GPa"}, {0.5, 150, 1300});
    add({"misfit"}, {0.85, 1, 1.15});
    add({"capacity_MPa_K"}, {1, 3, 10});
    add({"entropy_MPa_K"}, {0.01, 0.3, 3});
    add({"gamma_am_J_m2", "gamma_mm_J_m2", "gamma_J_m2"}, {0.001, 0.1, 2});
    add({"ell_nm"}, {0.1, 1, 500});
    add({"mobility_per_MPa_s"}, {1e-4, 0.01, 1});
    add({"penalty_GPa"}, {1, 1000, 1e5});
    add({"penalty_GPa_nm"}, {1, 100, 1e5});
    add({"size_nm"}, {1, 200, 5e5});
    add({"grading"}, {1, 3, 20});
    add({"radius_nm"}, {1.5, 100, 5e4});
    add({"rim_radius_nm", "period_nm"}, {0.25, 10, 1e4});
    add({"max_depth_nm"}, {0.005, 10, 5e3});
    add({"to_nm", "back_to_nm"}, {0.005, 10, 5e3, true});
    add({"half_angle_deg"}, {20, 70, 88});
    add({"speed_nm_s"}, {0.01, 1, 500});
    add({"max_load_uN", "to_uN", "back_to_uN"}, {1e-3, 500, 1e6, true});
    add({"load_rate_uN_s"}, {1e-3, 10, 1e5});
    add({"frame_stiffness_uN_nm"}, {1e-3, 1e3, 1e9});
    add({"rest_s", "hold_s", "duration_s", "relaxation_s"}, {1e-4, 10, 1e6, true});
    add({"adapt_tolerance"}, {1e-8, 1e-5, 1e-3});
    add({"newton_rtol"}, {1e-14, 1e-6, 5e-2});
    add({"checkpoint_every_minutes"}, {0, 10, 1440});
    for (const KnownTerm& term : known_terms()) {
      for (const TermKey& key : term.facts.keys)
        all[key.name] = {key.usual[0], key.usual[1], key.usual[2], true};
    }
    return all;
  }();
  const auto found = ranges.find(ranges.contains(name) ? name : name.substr(name.rfind('.') + 1));
  return found != ranges.end() ? &found->second : nullptr;
}

/// Of the units that would bring `value` into the range, the one that brings it nearest the typical.
std::string likely_unit(const KeyUnit& key, const Usual& usual, double value) {
  std::string words;
  double least = std::numeric_limits<double>::infinity();
  for (const Unit& other : key.kind) {
    const double meant = other.in(key.unit, value);
    const double miss = std::abs(std::log(std::abs(meant) / usual.typical));
    if (!usual.holds(meant) || !(miss < least)) continue;
    least = miss;
    words = fmt::format("; if it is in {}, write {:.6g}", other.symbol, meant);
  }
  return words;
}

bool is_edge(const GivenNumber& number) { return number.name.ends_with("_angstrom"); }

/// Only ratios of the cell's edges count, so they may all have another unit, but not some of them.
bool has_mixed_edges(const std::vector<GivenNumber>& numbers) {
  std::set<int> sides;
  for (const GivenNumber& number : numbers) {
    const Usual* usual = is_edge(number) ? usual_range(number.name) : nullptr;
    if (usual != nullptr) sides.insert(number.value < usual->least ? -1 : number.value > usual->most ? 1 : 0);
  }
  return sides.size() > 1;
}

/// No solid has such a stiffness or such an interface. A wide ℓ may stand for a coarser scale, with γ to
/// match.
bool beyond_any_solid(const Case& c, const GivenNumber& number) {
  const std::string& name = number.name;
  if (name.ends_with("_J_m2")) return number.value > 8 && number.value > 2 * c.material.ell_nm.maxCoeff();
  const bool normal = name.ends_with(".c11_GPa") || name.ends_with(".c22_GPa") || name.ends_with(".c33_GPa");
  return normal && (number.value < 3 || number.value > 3000);
}

void judge_cell(const Case& c, const std::vector<GivenNumber>& numbers, Doubts& doubts) {
  const auto given = [&](const char* name) {
    return std::ranges::count(numbers, name, &GivenNumber::name) > 0;
  };
  const bool by_edges = given("martensite.a_angstrom");
  if (!by_edges && given("austenite.a_angstrom"))
    doubts.warn("austenite.a_angstrom", "has no effect without lattice parameters in [martensite].");
  if (c.material.transformation == Transformation::given) return;
  const Eigen::Vector3d& stretches = c.material.distortion.stretches;
  if (std::abs(stretches.prod() - 1) < 0.1) return;
  doubts.question(
      by_edges ? "martensite.a_angstrom" : "martensite.stretches",
      fmt::format("leads to stretches of {:.4f}, which change the volume by {:.0f}%, where under 5% "
                  "is usual; check the cell's numbers and their units",
                  fmt::join(stretches, ", "), 100 * (stretches.prod() - 1)));
}

/// Small angles that are not whole are more likely radians than a slight tilt.
void judge_turns(const std::vector<GivenNumber>& numbers, const std::string& name, Doubts& doubts) {
  std::vector<double> degrees;
  const GivenNumber* broken = nullptr;
  for (const GivenNumber& number : numbers) {
    if (number.name != name) continue;
    if (std::abs(number.value) > 6.3) return;
    if (number.value != std::round(number.value)) broken = &number;
    degrees.push_back(number.value * 180 / std::numbers::pi);
  }
  if (broken == nullptr) return;
  doubts.question(name,
                  fmt::format("turns by under 6.3°, where the usual range is 0 to 360 degrees; if it is in "
                              "radians, write {:.5g}",
                              fmt::join(degrees, ", ")),
                  broken->origin);
}

}  // namespace

std::optional<std::string> unusual(const std::string& name, double value) {
  const Usual* usual = usual_range(name);
  if (usual == nullptr || usual->holds(value)) return {};
  const std::optional<KeyUnit> key = unit_of(name);
  return fmt::format("the usual {} is {:g} to {:g}{}{}{}", usual->any_sign ? "size" : "range", usual->least,
                     usual->most, key ? " " : "", key ? key->unit.symbol : "",
                     key ? likely_unit(*key, *usual, value) : "");
}

std::vector<std::string> judge_numbers(const Case& c, const std::vector<GivenNumber>& numbers) {
  Doubts doubts(c);
  const bool mixed_edges = has_mixed_edges(numbers);
  std::set<std::string> warned;
  for (const GivenNumber& number : numbers) {
    const std::optional<std::string> words = unusual(number.name, number.value);
    if (!words) continue;
    const std::string problem = fmt::format("has {:g}, and {}", number.value, *words);
    if ((mixed_edges && is_edge(number)) || beyond_any_solid(c, number)) {
      doubts.refuse(number.name, problem, number.origin);
    } else if (warned.insert(number.name).second) {
      doubts.question(number.name, problem, number.origin);
    }
  }
  judge_cell(c, numbers, doubts);
  judge_turns(numbers, "crystal.bunge_deg", doubts);
  judge_turns(numbers, "grains.bunge_deg", doubts);
  judge_turns(numbers, "inert.bunge_deg", doubts);
  judge_turns(numbers, "indenter.rotation_deg", doubts);
  return doubts.warnings();
}

}  // namespace bain
