// The threshold that austenite must pass before martensite appears: the chemical energy, and the height 4γ/πℓ
// of the barrier. Nothing else in the model nucleates, so it decides when a specimen first transforms.
#include <fmt/core.h>

#include <limits>
#include <numbers>
#include <numeric>

#include "check/warnings.hpp"
#include "crystal/phases.hpp"
#include "stepping/step_control.hpp"

namespace bain {
namespace {

/// Of each variant against austenite, in MPa.
Eigen::ArrayXd barriers(const Material& m) {
  return 4e3 / std::numbers::pi *
         m.gamma_J_m2.col(0).cwiseQuotient(m.ell_nm.col(0)).tail(m.variants()).array();
}

bool is_loaded(const Case& c) {
  return c.indenter.shape != Case::Indenter::Shape::none || !c.programme().largest_means().isZero(0);
}

/// The stress of size 1 that the loading sets up: the moved face's traction, or compression along z under a
/// tip. Moved surfaces that are not faces of the box count as facing the way that they move.
Eigen::Matrix3d unit_stress(const Case& c) {
  if (const Means means = c.programme().largest_means(); c.periodic)
    return tensor_of(means / means.abs().maxCoeff());
  const Case::Indenter& tip = c.indenter;
  if (tip.is_tip()) return Eigen::Vector3d(0, 0, -1).asDiagonal();
  const Programme& programme = tip.programme;
  const Eigen::Vector3d pull = std::copysign(1.0, programme.at(programme.end_of_loading())) * tip.direction;
  const auto face =
      std::ranges::find(box_faces, tip.surface.empty() ? "" : tip.surface.front()) - box_faces.begin();
  const Eigen::Vector3d normal =
      face < std::ssize(box_faces)
          ? Eigen::Vector3d(Eigen::Vector3d::Unit(face / 2) * (face % 2 == 0 ? -1 : 1))
          : Eigen::Vector3d(tip.direction * (tip.direction[2] < 0 ? -1 : 1));
  return pull * normal.transpose() + normal * pull.transpose() -
         pull.dot(normal) * normal * normal.transpose();
}

std::string no_martensite(const Case& c, const Census& census) {
  // The penalty holds an absent variant at η = (driving force − barrier)/ε.
  const Eigen::ArrayXd barrier = barriers(c.material);
  const Eigen::ArrayXd lack =
      -1e3 * c.model.penalty_GPa * Eigen::ArrayXd::Map(census.max_free_eta.data(), barrier.size());
  Eigen::Index best = 0;
  lack.minCoeff(&best);
  const double force = barrier[best] - lack[best];
  return fmt::format(
      "the {} ended with no martensite. The largest driving force, chemical and elastic, was {:.3g} MPa, "
      "or {:.0f}% of the threshold of nucleation, 4γ/πℓ = {:.3g} MPa. A larger model.ell_nm lowers that "
      "threshold, and initial.state = \"nucleus\" goes around it.",
      is_loaded(c) ? "loading" : "run", force, 100 * force / barrier[best], barrier[best]);
}

std::string blend(const Case& c, const StepRecord& record) {
  std::string cures;
  for (std::size_t k = 0; const KnownTerm& term : known_terms()) {
    const double value = c.terms[k++].number(term.facts.keys.front().name);
    if (term.facts.parts_blends != nullptr)
      cures += fmt::format("{}; it is {:g}. ", term.facts.parts_blends, value);
  }
  return fmt::format(
      "at {:.4g} s, {:.0f}% of the martensite is a blend of variants, with no domains. In a blend no variant "
      "has {:.0f}% of the martensite. {}Two part only where there is room for twins that are wider than "
      "their "
      "interfaces, on a mesh that resolves them.",
      record.time_s, 100 * record.census.blended / record.census.martensite, 100 * Census::purest_blend,
      cures);
}

}  // namespace

Eigen::ArrayXd chemical_gains(const Case& c) {
  const Material& m = c.material;
  Eigen::ArrayXd gains = m.chemical_energy_MPa[0] - m.chemical_energy_MPa.tail(m.variants()).array();
  for (const auto& [key, effect] : c.effects)
    gains -= 1e3 * Eigen::ArrayXd::Map(effect.force.data(), m.variants());
  return gains;
}

double barrier_MPa(const Material& material) { return barriers(material).minCoeff(); }

double nucleation_stress_MPa(const Case& c) {
  if (!is_loaded(c)) return std::nan("");
  const Eigen::ArrayXd resistance = barriers(c.material) + c.material.threshold_am_MPa - chemical_gains(c);
  const Phases phases = make_phases(c);
  std::vector<Eigen::Matrix3d> turns;
  for (const Case::Grain& grain : c.grains) turns.push_back(orientation(grain.crystal));
  if (turns.empty()) turns.emplace_back(Eigen::Matrix3d::Identity());
  double least = std::numeric_limits<double>::infinity();
  for (const Eigen::Matrix3d& turn : turns) {
    const Eigen::Matrix3d stress = turn.transpose() * unit_stress(c) * turn;
    for (int i = 0; i < phases.variants(); ++i) {
      const double strain = stress.cwiseProduct(phases.phase[1 + i].stretch).sum() - stress.trace();
      if (strain > 1e-6) least = std::min(least, resistance[i] / strain);
    }
  }
  return least;
}

std::string threshold_text(const Case& c) {
  const Eigen::ArrayXd resistance = barriers(c.material) + c.material.threshold_am_MPa - chemical_gains(c);
  std::string start = fmt::format("4γ/πℓ = {:.3g} MPa", barrier_MPa(c.material));
  if (c.material.threshold_am_MPa > 0)
    start += fmt::format(" and the {:g} MPa of material.threshold_am_MPa", c.material.threshold_am_MPa);
  if (resistance.minCoeff() <= 0) return start + ". The chemical energy alone passes it.";
  const char* decides = "It decides when martensite first appears, and falls as model.ell_nm rises.";
  if (!is_loaded(c)) {
    return fmt::format("{}, against a chemical driving force of {:.3g} MPa. {}", start,
                       chemical_gains(c).maxCoeff(), decides);
  }
  const double stress = nucleation_stress_MPa(c);
  if (std::isinf(stress)) return fmt::format("{}, and this loading favours no variant. {}", start, decides);
  return fmt::format("{}, which with the chemical energy takes a stress of about {:.3g} GPa {}. {}", start,
                     stress / 1e3, c.indenter.is_tip() ? "in compression along z" : "in this loading",
                     decides);
}

std::vector<std::string> findings(const Case& c, const StepRecord& record) {
  const auto is_at = [&](double time) {
    return just_after(record.time_s) >= time && record.time_s <= just_after(time);
  };
  const bool ends_loading = is_at(c.programme().end_of_loading());
  if (c.model.elastic_only || !(ends_loading || is_at(c.programme().end()))) return {};
  const Census& census = record.census;
  const double most = std::ranges::max(census.max_free_eta);  // It is hugely negative if no node is free.
  // Under a threshold η does not tell the driving force, and a change of temperature may have undone what
  // formed.
  const bool plain = c.material.threshold_am_MPa == 0 && c.programme().warmings() == std::pair(0.0, 0.0);
  if (ends_loading && plain && most < 0 && most > -1) return {no_martensite(c, census)};
  // Less is noise, or the first trace of a nucleus, in which the variants start alike.
  const bool formed = std::reduce(census.max_eta.begin(), census.max_eta.end()) > 0.5;
  if (formed && census.blended > census.martensite / 2) return {blend(c, record)};
  return {};
}

}  // namespace bain
