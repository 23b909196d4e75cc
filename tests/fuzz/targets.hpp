// The readers of untrusted bytes. Each reads them, or refuses them as bad input; anything else is a fault.
#pragma once

#include <string>

namespace bain {

void fuzz_gmsh(const std::string& bytes);
void fuzz_case(const std::string& bytes);

/// Bytes that start as a checkpoint does are one, whose seal is made good. Others spell out what a checkpoint
/// holds, which reaches past HDF5's own checksums. MPI and PETSc must be up.
void fuzz_checkpoint(const std::string& bytes);

}  // namespace bain
