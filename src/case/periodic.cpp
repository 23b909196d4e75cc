// The programme of a periodic specimen: a strain or a stress for each of six components, and the temperature.
#include <fmt/format.h>

#include <Eigen/Eigenvalues>
#include <numbers>

#include "case/doubts.hpp"
#include "case/readers.hpp"
#include "crystal/phases.hpp"

namespace bain {
namespace {

/// Changes the components that the row names. Returns whether it names any.
bool read_means(Settings& in, const std::string& prefix, MeanLoad& load) {
  const std::string strain = prefix + "strain";
  std::array<bool, 6> named{};
  for (const std::string& key : {strain, prefix + "stress_MPa"}) {
    in.table(key, [&] {
      for (int k = 0; k < 6; ++k) {
        const char* name = mean_names.at(k);
        const std::optional<double> value = in.real_if_given(name, {-1e15, 1e15});
        if (!value) continue;
        if (std::exchange(named.at(k), true))
          in.refuse(name,
                    fmt::format("and {}.{} give both the stress and the strain of one component; remove one",
                                strain, name));
        if (key == strain && std::abs(*value) > 0.5)
          in.refuse(name, fmt::format("must be from -0.5 to 0.5, not {:g}; if it is in per cent, write {:g}",
                                      *value, *value / 100));
        load.of_strain[k] = key == strain;
        load.value[k] = key == strain ? *value : 1e-3 * *value;
      }
    });
  }
  return std::ranges::count(named, true) > 0;
}

void read_mean_ramps(Settings& in, const Material& material, Programme& programme) {
  MeanLoad there = programme.last_means();
  MeanLoad back = there;
  const bool loads = read_means(in, "", there);
  const double warming = read_warming(in, material, "to_K", programme.last_warming());
  if (!loads && !in.has("to_K"))
    in.refuse("strain", "is missing; a row needs strain, stress_MPa, to_K or hold_s");
  const double duration = in.real("duration_s", positive);
  const bool returns = read_means(in, "back_to_", back) || in.has("back_to_K") || in.has("cycles");
  const double back_warming = read_warming(in, material, "back_to_K", programme.last_warming());
  if (!returns) in.skip({"cycles"});
  const int cycles = returns ? in.integer("cycles", {1, most_segments / 2.0}, 1) : 1;
  for (int k = 0; k < cycles && programme.segments() <= most_segments; ++k) {
    programme.extend(duration, 0, warming, there);
    if (returns) programme.extend(duration, 0, back_warming, back);
  }
}

/// Of austenite under each unit stress, if all grains bear the same stress.
std::array<Eigen::Matrix3d, 6> mean_compliance(const Case& c) {
  std::vector<Eigen::Matrix3d> turns;
  for (const Case::Grain& grain : c.grains) turns.push_back(orientation(grain.crystal));
  if (turns.empty()) turns.push_back(orientation(c.crystal));
  const Voigt compliance = c.material.austenite_stiffness.inverse();
  std::array<Eigen::Matrix3d, 6> strains;
  for (int k = 0; k < 6; ++k) {
    strains.at(k).setZero();
    for (const Eigen::Matrix3d& turn : turns) {
      const Eigen::Matrix3d s = turn.transpose() * tensor_of(Eigen::Vector<double, 6>::Unit(k)) * turn;
      Means strain =
          compliance * Eigen::Vector<double, 6>(s(0, 0), s(1, 1), s(2, 2), s(1, 2), s(0, 2), s(0, 1));
      strain.tail<3>() /= 2;
      strains.at(k) += turn * tensor_of(strain) * turn.transpose() / static_cast<double>(turns.size());
    }
  }
  return strains;
}

}  // namespace

Case::Indenter read_periodic(Settings& in, const Case& c) {
  for (const char* table : {"indenter", "supports"}) {
    const bool given = in.enter(table);
    in.skip({""});
    if (given)
      in.refuse("", fmt::format("and periodic exclude each other; remove [{}] or [periodic]", table));
  }
  in.enter("mesh");
  const auto is_uneven = [](int bricks) { return bricks < 4 || bricks % 2 != 0; };
  if (!in.has("file") && std::ranges::any_of(c.mesh.cells, is_uneven))
    in.refuse("cells",
              "must be even and at least 4 with [periodic]: with an odd count, the faces do not match");
  if (c.mesh.grading > 1) in.refuse("grading", "needs a tip, and [periodic] has none; remove it");

  in.enter("periodic");
  Case::Indenter none{};
  none.shape = Case::Indenter::Shape::none;
  none.apex = c.mesh.bounds.isEmpty() ? Eigen::Vector3d(0, 0, 0) : Eigen::Vector3d(c.mesh.bounds.center());
  none.direction.setZero();
  none.rate = 1;
  read_programme(
      in,
      {"strain", "stress_MPa", "to_K", "duration_s", "cycles", "back_to_strain", "back_to_stress_MPa",
       "back_to_K"},
      [&] { read_mean_ramps(in, c.material, none.programme); }, none.programme);
  return none;
}

// With Hencky's law a bar's stress is E (log λ)/λ, which is E/e at most.
void refuse_bad_periodic(const Case& c) {
  const std::array<Eigen::Matrix3d, 6> compliance = mean_compliance(c);
  for (const MeanLoad& load : c.programme().mean_loads()) {
    const Means stress = load.stresses();
    Eigen::Matrix3d strain = Eigen::Matrix3d::Zero();
    for (int k = 0; k < 6; ++k) strain += stress[k] * compliance.at(k);
    const double largest = strain.selfadjointView<Eigen::Lower>().operatorNorm();
    if (largest < 1 / std::numbers::e) continue;
    int worst = 0;
    stress.abs().maxCoeff(&worst);
    return Doubts(c).refuse(
        "periodic.programme",
        fmt::format(
            "reaches {:g} in stress_MPa.{}, a stress that the cell cannot bear: its elastic strain alone "
            "would be {:.3g}. Lower it, or check its unit",
            1e3 * stress[worst], mean_names.at(worst), largest));
  }
}

}  // namespace bain
