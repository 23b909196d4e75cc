// The variants of martensite, from the symmetry that the cubic lattice loses. docs/materials.md numbers them.
#pragma once

#include "case/material.hpp"

namespace bain {

/// Those that the material has chosen, in its order.
std::vector<Variant> make_variants(const Material& material);

}  // namespace bain
