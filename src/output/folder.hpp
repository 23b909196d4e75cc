// The output folder of a run: the names of its files, and the lock that keeps other runs out.
#pragma once

#include <fcntl.h>
#include <fmt/core.h>
#include <mpi.h>
#include <sys/file.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <fstream>
#include <optional>
#include <vector>

#include "base/error.hpp"
#include "output/files.hpp"

namespace bain {

class Folder {
 public:
  /// Makes the folder and locks it until this object or its process ends. Collective.
  Folder(MPI_Comm comm, Path path) : path_(std::move(path)) {
    on_first_rank(comm, [&] {
      make_folder(path_);
      lock_.emplace(path_ / ".lock", O_RDWR | O_CREAT);
      if (flock(lock_->descriptor(), LOCK_EX | LOCK_NB) == 0) return;
      if (errno == EWOULDBLOCK) {
        throw InputError(
            fmt::format("another run is using {}; wait for it, or choose another --out", path_.string()));
      }
      fmt::print(stderr, "bain: warning: the file system of {} has no locks; start no other run there\n",
                 path_.string());
    });
  }

  const Path& path() const { return path_; }
  Path resolved_case() const { return path_ / "case.toml"; }
  Path history() const { return path_ / "history.csv"; }
  Path summary() const { return path_ / "summary.json"; }
  Path series() const { return path_ / "fields.xdmf"; }
  Path checkpoint() const { return checkpoints_in(path_)[0]; }
  Path previous_checkpoint() const { return checkpoints_in(path_)[1]; }
  Path damaged_checkpoint() const { return path_ / "checkpoint.damaged.h5"; }

  /// The newest, and the one before.
  static std::array<Path, 2> checkpoints_in(const Path& folder) {
    return {folder / "checkpoint.h5", folder / "checkpoint.previous.h5"};
  }

  /// Relative to the folder.
  static Path mesh() { return "fields/mesh.h5"; }
  static Path frame(std::int64_t step) { return fmt::format("fields/frame_{:06}.h5", step); }

  // The rest is for the first rank alone.

  /// Whether a run has left a step, a summary, a frame or a checkpoint here.
  bool has_results() const {
    std::ifstream rows(history());
    std::string line;
    const bool has_rows =
        std::getline(rows, line) && (!line.starts_with("step,") || std::getline(rows, line));
    return has_rows || file_exists(summary()) || file_exists(series()) || file_exists(checkpoint()) ||
           file_exists(previous_checkpoint());
  }

  /// A case.toml that no run wrote is the user's own, and is kept under another name.
  void write_case(const std::string& resolved) const {
    const std::string mark = "# The case of this run, with every key resolved by bain.\n";
    if (file_exists(resolved_case()) && File(resolved_case(), O_RDONLY).read_at(0, mark.size()) != mark) {
      Path kept = path_ / "case.original.toml";
      for (int n = 2; file_exists(kept); ++n) kept = path_ / fmt::format("case.original-{}.toml", n);
      rename_file(resolved_case(), kept);
    }
    write_atomically(resolved_case(), mark + resolved);
  }

  /// Removes what a run writes, and nothing else.
  void clear() const {
    // The older checkpoint goes first, so that a kill on the way never leaves it to pass for the newest.
    for (const Path& file : {previous_checkpoint(), checkpoint(), damaged_checkpoint(), series(), history(),
                             summary(), path_ / mesh()}) {
      remove_file(file);
    }
    remove_frames_except({});
  }

  /// Removes half-written files, and the frames of all steps but those in `kept`, which is sorted.
  void remove_frames_except(const std::vector<std::int64_t>& kept) const {
    std::vector<Path> stale;
    for (const Path& folder : {path_, path_ / mesh().parent_path()}) {
      std::error_code no_folder;
      for (const auto& entry : std::filesystem::directory_iterator(folder, no_folder)) {
        const std::string name = entry.path().filename();
        const std::int64_t step = std::strtoll(name.substr(name.find('_') + 1).c_str(), nullptr, 10);
        // While a file is open, MPI-IO may keep others beside it, named by adding to its name.
        const auto begun = [&](const Path& file) {
          return entry.path().string().starts_with(partial_name(file).string());
        };
        const bool unwanted = entry.path() == path_ / frame(step) && !std::ranges::binary_search(kept, step);
        if (unwanted || begun(checkpoint()) || begun(path_ / mesh()) || begun(path_ / frame(step)))
          stale.push_back(entry.path());
      }
    }
    for (const Path& file : stale) remove_file(file);
  }

 private:
  Path path_;
  std::optional<File> lock_;
};

}  // namespace bain
