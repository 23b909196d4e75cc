// How values pass from one mesh to another that differs from it by one level at most, on any partitions.
#pragma once

#include "mesh/grid.hpp"

namespace bain {

/// The matrix that gives each of this rank's nodes `to` the value that a field on the mesh `from` has there.
/// A node that `from` lacks takes the mean of the two that it lies `between`. So refining changes no field,
/// and coarsening injects. Collective.
OwnedMat interpolation(const Directory& from, std::span<const NodeKey> to,
                       std::span<const std::array<NodeKey, 2>> between, int slots);

}  // namespace bain
