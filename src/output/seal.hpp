// A text header in the user block of an HDF5 file, with a checksum of every byte after it. It is verified
// before HDF5 sees the file, since HDF5 trusts its own structures.
#pragma once

#include <mpi.h>

#include <optional>

#include "output/files.hpp"

namespace bain {

inline constexpr int seal_bytes = 512;

/// Collective: each rank sums a part of the file.
void seal(MPI_Comm comm, const Path& path, int version);

/// The version of a file whose seal holds.
std::optional<int> sealed_version(MPI_Comm comm, const Path& path);

}  // namespace bain
