// All of a checkpoint but its state. docs/output.md gives the format.
#pragma once

#include <mpi.h>

#include <optional>

#include "output/hdf5.hpp"
#include "output/series.hpp"

namespace bain {

inline constexpr int checkpoint_format_version = 2;

struct Ledger {
  Progress progress;
  double wall_s = 0;  ///< Of all legs so far.
  std::string resolved_case;
  std::string history;  ///< On the first rank only.
  std::vector<FrameEntry> frames;
  std::vector<char> tree;  ///< Its codes, if the mesh adapts.
  LoadError load_error{};
};

void write_ledger(MPI_Comm comm, const Hdf5File& file, const Ledger& ledger);

/// Nothing if the file is damaged, or is not as bain writes it.
std::optional<Ledger> read_ledger(MPI_Comm comm, const Path& path);

inline constexpr int seal_bytes = 512;

/// Collective: each rank sums a part of the file.
void seal(MPI_Comm comm, const Path& path, int version);

/// The version of a file whose seal holds.
std::optional<int> sealed_version(MPI_Comm comm, const Path& path);

}  // namespace bain
