// How the body follows a prescribed displacement. A first guess that moved the face alone would crush one
// layer of cells.
#pragma once

#include "solver/newton.hpp"

namespace bain {

struct Lifting {
  OwnedVec shape;  ///< The elastic response of unstrained austenite to a unit of depth.
  double force;    ///< The norm of the residual if only the face moved by that much.
};

Lifting make_lifting(Problem& problem, Newton& newton, double step);

}  // namespace bain
