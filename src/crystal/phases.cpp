#include "crystal/phases.hpp"

#include <Eigen/Geometry>

#include "case/case.hpp"
#include "kernels/point/tensor.hpp"

namespace bain {

Phases make_phases(const Case& c) {
  const Material& material = c.material;
  const Eigen::Matrix3d to_specimen = orientation(c.crystal);
  const Voigt austenite = rotated(material.austenite_stiffness, to_specimen);
  Phases phases{{}, material.gamma_J_m2, material.ell_nm};
  const auto add_phase = [&](const Eigen::Matrix3d& stretch, const Voigt& stiffness) {
    const auto i = std::ssize(phases.phase);
    phases.phase.push_back(
        {stretch, stiffness, 1e-3 * material.chemical_energy_MPa[i], 1e3 * material.mobility_per_MPa_s[i]});
  };
  add_phase(Eigen::Matrix3d::Identity(), austenite);
  for (const Variant& variant : make_variants(material)) {
    const auto& own = material.martensite_stiffness;
    add_phase(to_specimen * variant.stretch * to_specimen.transpose(),
              own ? rotated(*own, to_specimen * variant.axes) : austenite);
  }
  return phases;
}

Eigen::Matrix3d orientation(const Crystal& crystal) {
  // Directions typed with a few digits are not quite perpendicular; z, the loading axis, is kept.
  const Eigen::Vector3d y = crystal.z.cross(crystal.x).normalized();
  Eigen::Matrix3d axes;
  axes << y.cross(crystal.z), y, crystal.z;
  return axes.transpose();
}

Voigt rotated(const Voigt& stiffness, const Eigen::Matrix3d& rotation) {
  Voigt bond = Voigt::Zero();  // Turns a stress.
  for (int k = 0; k < 6; ++k) {
    for (int pair = 0; pair < 9; ++pair) {
      bond(k, voigt(pair / 3, pair % 3)) +=
          rotation(voigt_row(k), pair / 3) * rotation(voigt_column(k), pair % 3);
    }
  }
  return bond * stiffness * bond.transpose();
}

}  // namespace bain
