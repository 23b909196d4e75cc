// Checkpoints: all that the next step and the output files depend on. docs/output.md gives the format.
#pragma once

#include "case/case.hpp"
#include "output/folder.hpp"
#include "output/node_order.hpp"
#include "output/series.hpp"
#include "solver/simulation.hpp"

namespace bain {

inline constexpr int checkpoint_format_version = 1;

/// All of a checkpoint but its two states.
struct Ledger {
  Progress progress;
  double wall_s = 0;  ///< Of all legs so far.
  std::string resolved_case;
  std::string history;  ///< On the first rank only.
  std::vector<FrameEntry> frames;
};

/// Writes a new checkpoint and keeps the one before it. A failure leaves both as they were.
void write_checkpoint(const Folder& folder, const NodeOrder& order, const Ledger& ledger,
                      Simulation& simulation);

/// Nothing if the file is damaged.
std::optional<Ledger> read_ledger(MPI_Comm comm, const Path& path);

struct FoundCheckpoint {
  Path path;
  Ledger ledger;
};

/// The newest whole checkpoint, or nothing if the folder has none. It warns of a damaged one, and throws if
/// no other is left.
std::optional<FoundCheckpoint> find_checkpoint(MPI_Comm comm, const Folder& folder);

void read_states(const Path& path, const NodeOrder& order, Simulation& simulation);

/// Throws, naming the key, if a run of `earlier` that has reached `time` cannot go on as `now`.
void refuse_changes(const Case& earlier, const Case& now, double time);

}  // namespace bain
