// The mesh and the frames, in parallel HDF5. docs/output.md gives the format.
#pragma once

#include "output/folder.hpp"
#include "output/node_order.hpp"
#include "output/series.hpp"
#include "stepping/simulation.hpp"

namespace bain {

class Fields {
 public:
  /// `frames` are those that an earlier leg wrote. Any others in the folder are removed.
  Fields(const Case& c, const Folder& folder, const NodeOrder& order, Simulation& simulation,
         std::vector<FrameEntry> frames);

  /// Writes the last accepted step, unless it has been.
  void write_frame();

  const std::vector<FrameEntry>& frames() const { return frames_; }

 private:
  void describe(const Hdf5File& file, const char* format) const;
  void write_mesh() const;
  void write_series() const;
  void write_state(const Hdf5File& file) const;
  void write_stresses(const Hdf5File& file) const;

  /// `value(node, column)` for each owned node.
  void write_field(const Hdf5File& file, const std::string& name, const char* unit, int columns,
                   const std::function<double(std::size_t, int)>& value) const;

  const Folder& folder_;
  const NodeOrder& order_;
  Simulation& simulation_;
  std::string resolved_case_;
  SeriesShape shape_;
  int contents_;
  std::vector<FrameEntry> frames_;
};

/// Whether the step that ended at `progress.time` is the first at or after a time that `output` asks for.
bool frame_is_due(const Case::Output& output, const Progress& progress);

}  // namespace bain
