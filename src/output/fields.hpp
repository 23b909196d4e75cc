// The frames of a run, and the series that lists them.
#pragma once

#include "output/folder.hpp"
#include "output/series.hpp"
#include "stepping/simulation.hpp"

namespace bain {

class Fields {
 public:
  /// `frames` are those that an earlier leg wrote. Any others in the folder are removed.
  Fields(const Case& c, const Folder& folder, Simulation& simulation, std::vector<FrameEntry> frames);

  /// Writes the last accepted step, unless it has been.
  void write_frame();

  const std::vector<FrameEntry>& frames() const { return frames_; }

 private:
  void write_series() const;

  const Folder& folder_;
  MPI_Comm comm_;
  Simulation& simulation_;
  std::string resolved_case_;
  SeriesShape shape_;
  int contents_;
  std::vector<FrameEntry> frames_;
};

/// Whether the step that ended at `progress.time` is the first at or after a time that `output` asks for.
bool frame_is_due(const Case::Output& output, const Progress& progress);

}  // namespace bain
