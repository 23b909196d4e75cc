#include <fmt/format.h>

#include <algorithm>

#include "base/error.hpp"
#include "case/readers.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

using TipShape = Case::Indenter::Shape;
using InitialState = Case::Initial::State;

/// Reads a key if it means something here, and notes it otherwise.
class Relevant {
 public:
  Relevant(Settings& in, std::string reason) : in_(in), reason_(std::move(reason)) {}

  bool operator()(bool relevant, const Settings::Keys& keys) const {
    if (!relevant) in_.skip(keys, reason_);
    return relevant;
  }

  double real(bool relevant, const std::string& key, Bounds bounds,
              std::optional<double> fallback = {}) const {
    return (*this)(relevant, {key}) ? in_.real(key, bounds, fallback) : 0;
  }

 private:
  Settings& in_;
  std::string reason_;
};

/// The middle of the top of the named surfaces, or of the whole specimen.
Eigen::Vector3d top_centre(const Case::Mesh& mesh, const std::vector<std::string>& surfaces) {
  Eigen::AlignedBox3d box;
  for (const std::string& name : surfaces) {
    const MeshFile::Group* group = mesh.file ? mesh.file->group(name) : nullptr;
    if (group == nullptr) box.extend(mesh.bounds);
    for (std::size_t k = 0; group != nullptr && k < 3 * group->faces.size(); ++k)
      box.extend(mesh.file->points[group->faces[k / 3].at(k % 3)]);
  }
  if (box.isEmpty()) box = mesh.bounds;
  if (box.isEmpty()) return Eigen::Vector3d::Zero();
  return {box.center()[0], box.center()[1], box.max()[2]};
}

Case::Indenter read_indenter(Settings& in, const Case& c) {
  const Case::Mesh& mesh = c.mesh;
  in.enter("periodic");
  in.skip({"programme"});
  in.enter("initial");
  const bool goes_on = in.has("from");
  in.enter("indenter");
  Case::Indenter tip{};
  tip.shape = static_cast<TipShape>(
      in.choice("shape", {"sphere", "cone", "berkovich", "flat", "displacement", "none"}));
  const Relevant relevant(in, "with this indenter.shape");
  const bool pyramid = tip.shape == TipShape::berkovich;
  const bool driven = tip.shape == TipShape::displacement;
  tip.radius_nm = relevant.real(tip.is_tip(), "radius_nm", length);
  tip.rounding_nm = relevant.real(tip.shape == TipShape::flat, "rim_radius_nm", length,
                                  std::max(tip.radius_nm / 4, length.least));
  if (tip.rounding_nm > tip.radius_nm) in.refuse("rim_radius_nm", "is larger than radius_nm; lower it");
  tip.angle_deg = relevant.real(pyramid || tip.shape == TipShape::cone, "half_angle_deg", {5, 89.9},
                                pyramid ? 65.3 : 70.32);
  tip.rotation_deg = relevant.real(pyramid, "rotation_deg", {-360, 360}, 0);
  if (relevant(tip.shape != TipShape::none, {"surface"}))
    tip.surface = read_surfaces(in, "surface", mesh, driven ? Settings::Keys{"z_max"} : Settings::Keys());
  tip.apex = top_centre(mesh, tip.surface);
  if (relevant(tip.is_tip(), {"offset_nm"}))
    tip.apex.head<2>() += Eigen::Vector2d(in.reals("offset_nm", coordinate, 2, std::vector{0.0, 0.0}).data());
  tip.direction.setZero();
  if (relevant(driven, {"direction", "grip"})) {
    tip.direction = in.direction("direction", {{0, 0, -1}});
    tip.grip = in.flag("grip", false);
  }
  tip.penalty_GPa_nm = relevant.real(tip.is_tip(), "penalty_GPa_nm", {1e-6, 1e8}, 100);
  read_loading(in, c.material, goes_on, tip);
  return tip;
}

Case::Initial read_initial(Settings& in, const Neighbours& files, const Case& c) {
  in.enter("initial");
  Case::Initial start{};
  if (in.way({{"state"}, {"from"}}) == 0) {
    start.state = static_cast<InitialState>(
        in.choice("state", {"austenite", "nucleus", "interface", "laminate", "noise", "martensite"}));
  } else {
    start.state = InitialState::earlier_run;
    std::error_code no_current_folder;  // The resolved case lies in another folder.
    start.from = std::filesystem::absolute(files.path(in.text("from")), no_current_folder);
    in.resolve("from", in_quotes(start.from.string()));
  }
  const Relevant relevant(in, start.from.empty() ? "with this initial.state" : "with initial.from");
  const bool nucleus = start.state == InitialState::nucleus;
  const bool laminate = start.state == InitialState::laminate;
  const bool flat = laminate || start.state == InitialState::interface;
  const int variants = c.material.variants();
  if (relevant(nucleus || flat, {"phases", "centre_nm"})) {
    const std::vector usual{1, laminate && variants > 1 ? 2 : 0};
    std::ranges::copy(in.integers("phases", {0, static_cast<double>(variants)}, 2, usual),
                      start.phases.begin());
    if (start.phases[0] == start.phases[1])
      in.refuse("phases", "must be two different phases; 0 is austenite");
    start.centre_nm =
        in.vector("centre_nm", coordinate,
                  nucleus || c.mesh.bounds.isEmpty() ? c.indenter.apex : c.mesh.bounds.center());
  }
  if (relevant(start.state == InitialState::martensite, {"variant"}))
    start.phases = {in.integer("variant", {1, static_cast<double>(variants)}, 1), 0};
  if (relevant(flat, {"normal"})) start.normal = in.direction("normal", {{0, 0, 1}});
  start.radius_nm = relevant.real(nucleus, "radius_nm", length);
  start.period_nm = relevant.real(laminate, "period_nm", length);
  start.fraction = relevant.real(laminate, "fraction", {0, 1}, 0.5);
  if (relevant(start.state == InitialState::noise, {"amplitude", "seed"})) {
    start.amplitude = in.real("amplitude", {0, 1.0 / variants}, 0.01);
    start.seed = in.integer("seed", {0, 2e9}, 1);
  }
  return start;
}

}  // namespace

void read_experiment(Settings& in, const Neighbours& files, Case& c) {
  c.indenter = c.periodic ? read_periodic(in, c) : read_indenter(in, c);
  c.heat = read_heat(in, c);
  c.indenter.modulus_GPa = IsotropicModuli(c.material.austenite_stiffness).indentation();
  c.initial = read_initial(in, files, c);
  if (c.mesh.half_space) fit_half_space(in, c);
}

void refuse_bad_experiment(const Case& c) {
  const Case::Indenter& tip = c.indenter;
  const Eigen::AlignedBox3d& bounds = c.mesh.bounds;
  if (c.periodic && !bounds.isEmpty()) refuse_bad_periodic(c);
  if (bounds.isEmpty() || tip.shape == TipShape::none) return;
  refuse_bad_loading(c);
  if (tip.is_tip() && bounds.exteriorDistance(tip.apex) > tip.contact_radius_nm())
    throw InputError(c.about("indenter.offset_nm") +
                     " puts the tip beside the specimen; it counts from the middle of the top");
}

}  // namespace bain
