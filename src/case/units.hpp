// The units that keys end with, and those that people mistake for them.
#pragma once

#include <numbers>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bain {

struct Unit {
  std::string_view suffix;  ///< Of a key.
  std::string_view symbol;
  double factor;  ///< To the first unit of its kind.
  double offset = 0;

  double in(const Unit& other, double value) const {
    return (value * factor + offset - other.offset) / other.factor;
  }
};

/// The unit that a key ends with, and all of the same kind.
struct KeyUnit {
  std::string stem;
  const Unit& unit;
  const std::vector<Unit>& kind;
};

inline std::optional<KeyUnit> unit_of(const std::string& key) {
  // A compound suffix comes before the simple one that it ends with.
  static const std::vector<std::vector<Unit>> kinds{
      {{"per_MPa_s", "/(MPa·s)", 1}, {"per_GPa_s", "/(GPa·s)", 1e-3}, {"per_Pa_s", "/(Pa·s)", 1e6}},
      {{"uN_s", "µN/s", 1}, {"nN_s", "nN/s", 1e-3}, {"mN_s", "mN/s", 1e3}, {"N_s", "N/s", 1e6}},
      {{"uN_nm", "µN/nm", 1}, {"mN_nm", "mN/nm", 1e3}, {"N_m", "N/m", 1e-3}},
      {{"uN", "µN", 1}, {"nN", "nN", 1e-3}, {"mN", "mN", 1e3}, {"N", "N", 1e6}},
      {{"nm_s", "nm/s", 1}, {"um_s", "µm/s", 1e3}, {"mm_s", "mm/s", 1e6}, {"m_s", "m/s", 1e9}},
      {{"GPa_nm", "GPa/nm", 1}, {"MPa_nm", "MPa/nm", 1e-3}, {"Pa_m", "Pa/m", 1e-18}},
      {{"MPa_K", "MPa/K", 1}, {"GPa_K", "GPa/K", 1e3}, {"kPa_K", "kPa/K", 1e-3}, {"Pa_K", "Pa/K", 1e-6}},
      {{"J_m2", "J/m²", 1}, {"mJ_m2", "mJ/m²", 1e-3}},
      {{"nm", "nm", 1},
       {"um", "µm", 1e3},
       {"µm", "µm", 1e3},
       {"mm", "mm", 1e6},
       {"m", "m", 1e9},
       {"angstrom", "Å", 0.1},
       {"pm", "pm", 1e-3}},
      {{"GPa", "GPa", 1},
       {"MPa", "MPa", 1e-3},
       {"kPa", "kPa", 1e-6},
       {"Pa", "Pa", 1e-9},
       {"TPa", "TPa", 1e3},
       {"Mbar", "Mbar", 100}},
      {{"s", "s", 1},
       {"ms", "ms", 1e-3},
       {"minutes", "minutes", 60},
       {"min", "minutes", 60},
       {"h", "hours", 3600}},
      {{"K", "K", 1}, {"C", "°C", 1, 273.15}},
      {{"deg", "degrees", 1}, {"rad", "radians", 180 / std::numbers::pi}}};
  for (const std::vector<Unit>& kind : kinds) {
    for (const Unit& unit : kind) {
      if (key.ends_with("_" + std::string(unit.suffix)))
        return KeyUnit{key.substr(0, key.size() - unit.suffix.size() - 1), unit, kind};
    }
  }
  return {};
}

}  // namespace bain
