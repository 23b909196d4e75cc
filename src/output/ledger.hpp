// All of a checkpoint but its two states. docs/output.md gives the format.
#pragma once

#include "case/case.hpp"
#include "output/hdf5.hpp"
#include "output/series.hpp"
#include "stepping/records.hpp"

namespace bain {

inline constexpr int checkpoint_format_version = 2;

struct Ledger {
  Progress progress;
  double wall_s = 0;  ///< Of all legs so far.
  std::string resolved_case;
  std::string history;  ///< On the first rank only.
  std::vector<FrameEntry> frames;
  std::vector<char> tree;  ///< Its codes, if the mesh adapts.
};

void write_ledger(MPI_Comm comm, const Hdf5File& file, const Ledger& ledger);

/// Nothing if the file is damaged, or is not as bain writes it.
std::optional<Ledger> read_ledger(MPI_Comm comm, const Path& path);

/// Throws, naming the key, if a run of `earlier` that has reached `time` cannot go on as `now`.
void refuse_changes(const Case& earlier, const Case& now, double time);

}  // namespace bain
