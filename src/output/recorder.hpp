// The observer of a run: it takes each accepted step and keeps the output folder up to date.
#pragma once

#include "output/checkpoint.hpp"
#include "output/fields.hpp"
#include "output/history.hpp"

namespace bain {

enum class Start : std::uint8_t { fresh, overwrite, restart };

/// Decides what a run may do with a folder before any work is done, and changes none of its results. Returns
/// the checkpoint to go on from, if any.
std::optional<FoundCheckpoint> admit(MPI_Comm comm, const Folder& folder, const Case& c, Start start);

class Recorder {
 public:
  /// Loads `checkpoint` into the simulation and winds the folder back to it; without one, empties the folder.
  /// `elapsed` gives the seconds since this leg began.
  Recorder(const Case& c, const Folder& folder, Simulation& simulation,
           std::optional<FoundCheckpoint> checkpoint, std::function<double()> elapsed);

  void accept(const StepRecord& record);

  /// Saves the last accepted step and the summary. `status` is as in RunFacts.
  void close(const char* status);

  /// Of all legs.
  double wall_s() const { return earlier_wall_s_ + elapsed_(); }

 private:
  void checkpoint();

  const Case& case_;
  const Folder& folder_;
  Simulation& simulation_;
  MPI_Comm comm_;
  Profile& profile_;
  std::function<double()> elapsed_;
  std::optional<History> history_;
  std::optional<Fields> fields_;
  Progress start_;
  double earlier_wall_s_ = 0;
  std::int64_t saved_step_ = 0;
  double saved_at_ = 0;
};

}  // namespace bain
