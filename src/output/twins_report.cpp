// What `bain twins` prints. docs/materials.md explains it.
#include <fmt/format.h>

#include <map>

#include "crystal/phases.hpp"
#include "crystal/twins.hpp"
#include "output/summary.hpp"

namespace bain {
namespace {

const char* type_name(const Twin& twin) {
  return std::array{"compound", "I", "II", "general"}.at(static_cast<int>(twin.type));
}

std::string components(const Eigen::Vector3d& v) {
  const Eigen::Vector3d shown = (1e4 * v).array().round() / 1e4 + 0.0;
  return fmt::format("{:7.4f} {:7.4f} {:7.4f}", shown[0], shown[1], shown[2]);
}

/// The same for all planes that the cubic symmetry relates.
std::string family(Eigen::Vector3d normal) {
  normal = normal.cwiseAbs();
  std::ranges::sort(normal);
  return fmt::format("{{{:.4f}, {:.4f}, {:.4f}}}", normal[0], normal[1], normal[2]);
}

std::string families_table(const Twinning& found) {
  std::map<std::string, int> counts;
  const auto twin_columns = [](const Twin& twin) {
    return fmt::format("{:<9} {}  {:.4f}", type_name(twin), family(twin.connection.normal), twin.shear);
  };
  for (const Twin& twin : found.twins) ++counts[twin_columns(twin)];
  std::map<std::string, std::map<std::string, int>> habits;
  for (const HabitPlane& plane : found.habit_planes) {
    const std::string fraction =
        plane.any_fraction ? "any" : fmt::format("{:.4f}", std::min(plane.fraction, 1 - plane.fraction));
    ++habits[plane.twin ? twin_columns(found.twins[*plane.twin]) : "untwinned"][fmt::format(
        "{:<8}  {}  {:.4f}", fraction, family(plane.connection.normal), plane.connection.shear.norm())];
  }
  if (habits.contains("untwinned")) counts["untwinned"] = 0;
  std::string text =
      fmt::format("{:<9} {:<24}  {:<6}  {:>5}  {:<8}  {:<24}  {:<6}  {:>6}\n", "type", "twin plane", "shear",
                  "twins", "fraction", "habit plane", "strain", "planes");
  for (const auto& [twin, count] : counts) {
    std::string start = fmt::format("{:<42}  {:>5}  ", twin, count);
    if (!habits.contains(twin)) text += start + "none\n";
    for (const auto& [habit, planes] : habits[twin])
      text +=
          fmt::format("{}{}  {:>6}\n", std::exchange(start, std::string(start.size(), ' ')), habit, planes);
  }
  return text;
}

}  // namespace

std::string twins_json(const Case& c) {
  const std::vector<Variant> variants = make_variants(c.material);
  const Twinning found = find_twins(variants);
  const Eigen::Matrix3d to_specimen = orientation(c.crystal);
  const auto list = [](const Eigen::Vector3d& v) { return Json{v[0], v[1], v[2]}; };
  const auto both = [&](const Eigen::Vector3d& v) {
    return Json{{"crystal", list(v)}, {"specimen", list(to_specimen * v)}};
  };
  Json json{{"format_version", 1},
            {"stretches", Json::array()},
            {"twins", Json::array()},
            {"habit_planes", Json::array()}};
  for (const Variant& v : variants)
    json["stretches"].push_back({list(v.stretch.row(0)), list(v.stretch.row(1)), list(v.stretch.row(2))});
  for (const Twin& twin : found.twins) {
    json["twins"].push_back({{"pair", {twin.variant + 1, twin.partner + 1}},
                             {"type", type_name(twin)},
                             {"normal", both(twin.connection.normal)},
                             {"shear", twin.shear},
                             {"shear_vector", both(twin.connection.shear)}});
  }
  for (const HabitPlane& plane : found.habit_planes) {
    const Twin* twin = plane.twin ? &found.twins[*plane.twin] : nullptr;
    json["habit_planes"].push_back(
        {{"pair", {plane.variant + 1, (twin != nullptr ? twin->partner : plane.variant) + 1}},
         {"twin", plane.twin ? Json(*plane.twin + 1) : Json()},
         {"type", twin != nullptr ? type_name(*twin) : "untwinned"},
         {"twin_fraction", plane.fraction},
         {"any_fraction", plane.any_fraction},
         {"normal", both(plane.connection.normal)},
         {"shape_strain", both(plane.connection.shear)}});
  }
  return json.dump(2) + "\n";
}

std::string twins_table(const Case& c) {
  const Twinning found = find_twins(make_variants(c.material));
  const Eigen::Matrix3d to_specimen = orientation(c.crystal);
  const auto both = [&](const Eigen::Vector3d& v) {
    return components(v) + "   " + components(to_specimen * v);
  };
  std::string text = fmt::format("{} variants, {} twins, {} habit planes\n\n{}", c.material.variants(),
                                 found.twins.size(), found.habit_planes.size(), families_table(found));
  text += fmt::format("\ntwin   pair  type       shear  {:>23}   {:>23}\n", "normal, crystal",
                      "normal, specimen");
  for (int number = 0; const Twin& twin : found.twins) {
    text += fmt::format("{:4}  {:2} {:2}  {:<9} {:.4f}  {}\n", ++number, twin.variant + 1, twin.partner + 1,
                        type_name(twin), twin.shear, both(twin.connection.normal));
  }
  text += fmt::format("\ntwin   pair  fraction  {:>23}   {:>23}   {:>23}   {:>23}\n", "habit normal, crystal",
                      "habit normal, specimen", "shape strain, crystal", "shape strain, specimen");
  for (const HabitPlane& plane : found.habit_planes) {
    text += fmt::format("{:>4}  {:2} {:2}  {:8.4f}  {}   {}\n",
                        plane.twin ? std::to_string(*plane.twin + 1) : "none", plane.variant + 1,
                        (plane.twin ? found.twins[*plane.twin].partner : plane.variant) + 1, plane.fraction,
                        both(plane.connection.normal), both(plane.connection.shear));
  }
  return text;
}

}  // namespace bain
