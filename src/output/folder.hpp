// The output folder of a run: the names of its files, and the lock that keeps other runs out.
#pragma once

#include <mpi.h>

#include <optional>
#include <vector>

#include "output/files.hpp"

namespace bain {

class Folder {
 public:
  /// Makes the folder and locks it until this object or its process ends. Collective.
  Folder(MPI_Comm comm, Path path);

  const Path& path() const { return path_; }
  Path resolved_case() const { return path_ / "case.toml"; }
  Path history() const { return path_ / "history.csv"; }
  Path summary() const { return path_ / "summary.json"; }
  Path series() const { return path_ / "fields.xdmf"; }
  Path checkpoint() const { return path_ / "checkpoint.h5"; }
  Path previous_checkpoint() const { return path_ / "checkpoint.previous.h5"; }
  Path damaged_checkpoint() const { return path_ / "checkpoint.damaged.h5"; }

  /// Relative to the folder.
  static Path mesh() { return "fields/mesh.h5"; }
  static Path frame(std::int64_t step);

  // The rest is for the first rank alone.

  /// Whether a run has left a step, a summary, a frame or a checkpoint here.
  bool has_results() const;

  /// A case.toml that no run wrote is the user's own, and is kept under another name.
  void write_case(const std::string& resolved) const;

  /// Removes what a run writes, and nothing else.
  void clear() const;

  /// Removes half-written files, and the frames of all steps but those in `kept`, which is sorted.
  void remove_frames_except(const std::vector<std::int64_t>& kept) const;

 private:
  Path path_;
  std::optional<File> lock_;
};

}  // namespace bain
