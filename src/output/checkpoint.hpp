// Checkpoints: all that the next step and the output files depend on. docs/output.md gives the format.
#pragma once

#include "output/folder.hpp"
#include "output/ledger.hpp"
#include "stepping/simulation.hpp"

namespace bain {

/// Writes a new checkpoint and keeps the one before it. A failure leaves both as they were.
void write_checkpoint(const Folder& folder, const Ledger& ledger, Simulation& simulation);

struct FoundCheckpoint {
  Path path;
  Ledger ledger;
};

/// The newest whole checkpoint, or nothing if the folder has none. It warns of a damaged one, and throws if
/// no other is left.
std::optional<FoundCheckpoint> find_checkpoint(MPI_Comm comm, const Folder& folder);

/// Puts a new simulation, on the checkpoint's tree, where the checkpoint was written.
void resume(const FoundCheckpoint& checkpoint, Simulation& simulation);

}  // namespace bain
