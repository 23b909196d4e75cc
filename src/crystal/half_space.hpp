// Linear elasticity under a small contact, in nm and GPa. The stiffness is in the specimen's axes.
#pragma once

#include "case/material.hpp"

namespace bain {

/// How much more a unit load on a contact of that radius sinks into a box on rollers than into a half-space.
/// It is exact if the walls are mirror planes of the crystal, since the box is then one period of a layer.
double box_compliance(const Voigt& stiffness, const Eigen::Vector3d& size, double contact_radius);

}  // namespace bain
