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

  /// Its case, to be compared.
  Case experiment() const { return parse_case(ledger.resolved_case, path); }
};

/// The newest whole checkpoint, or nothing if the folder has none. It warns of a damaged one, and throws if
/// no other is left.
std::optional<FoundCheckpoint> find_checkpoint(MPI_Comm comm, const Folder& folder);

/// The newest checkpoint in a folder that stays as it is, or nothing if there is none or it is damaged.
std::optional<FoundCheckpoint> peek_at_checkpoint(MPI_Comm comm, const Path& folder);

/// Gives a new simulation, on the checkpoint's tree, that state as its first. What the checkpoint lacks, such
/// as anchors, starts anew.
void start_from(const FoundCheckpoint& checkpoint, Simulation& simulation);

/// Puts a new simulation, on the checkpoint's tree, where the checkpoint was written.
void resume(const FoundCheckpoint& checkpoint, Simulation& simulation);

}  // namespace bain
