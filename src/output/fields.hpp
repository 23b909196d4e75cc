// The frames of a run, and the series that lists them.
#pragma once

#include "output/folder.hpp"
#include "output/series.hpp"
#include "output/shown_mesh.hpp"
#include "stepping/simulation.hpp"

namespace bain {

/// The mesh that the frames of a uniform run share. It leaves the file under its partial name.
void write_shared_mesh(const Path& path, const std::string& resolved_case, const ShownMesh& shown,
                       int contents);

/// The last accepted step, with its own mesh if that adapts. It leaves the file under its partial name.
FrameEntry write_frame_file(const Path& path, const std::string& resolved_case, Simulation& simulation,
                            const ShownMesh& shown, int contents);

class Fields {
 public:
  /// `frames` are those that an earlier leg wrote. Any others in the folder are removed.
  Fields(const Case& c, const Folder& folder, Simulation& simulation, std::vector<FrameEntry> frames)
      : folder_(folder),
        comm_(simulation.problem().grid().comm),
        simulation_(simulation),
        resolved_case_(c.resolved()),
        open_(ShownMesh::untied(simulation.problem().hierarchy().tree.topology())),
        shape_{open_ ? open_->key_count() : simulation.problem().grid().global_nodes,
               std::llround(simulation.problem().hierarchy().tree.cells()), simulation.state().shown()},
        contents_((c.output.stress ? with_stress | with_viewer_stress : 0) |
                  (c.output.contact_pressure ? with_pressure : 0) |
                  (c.output.double_precision ? in_double : 0) | (c.grains.empty() ? 0 : with_grains) |
                  (c.inert.empty() ? 0 : with_inert)),
        frames_(std::move(frames)) {
    on_first_rank(comm_, [&] {
      write_series();
      std::vector<std::int64_t> steps;
      for (const FrameEntry& frame : frames_) steps.push_back(frame.step);
      folder_.remove_frames_except(steps);
    });
  }

  /// Writes the last accepted step, unless it has been.
  void write_frame() {
    const Progress& progress = simulation_.progress();
    if (progress.step == 0 || (!frames_.empty() && frames_.back().step == progress.step)) return;
    const ShownMesh shown(simulation_.problem().hierarchy(), open_);
    const Path mesh = folder_.path() / Folder::mesh();
    on_first_rank(comm_, [&] { make_folder(mesh.parent_path()); });
    if (!simulation_.adapts() && on_any_rank(comm_, rank_of(comm_) == 0 && !file_exists(mesh))) {
      write_shared_mesh(mesh, resolved_case_, shown, contents_);
      on_first_rank(comm_, [&] { rename_file(partial_name(mesh), mesh); });
    }
    const Path path = folder_.path() / Folder::frame(progress.step);
    frames_.push_back(write_frame_file(path, resolved_case_, simulation_, shown, contents_));
    on_first_rank(comm_, [&] {
      rename_file(partial_name(path), path);
      write_series();
    });
  }

  const std::vector<FrameEntry>& frames() const { return frames_; }

 private:
  void write_series() const {
    std::vector<FrameEntry> present;
    std::ranges::copy_if(frames_, std::back_inserter(present), [&](const FrameEntry& frame) {
      return file_exists(folder_.path() / Folder::frame(frame.step));
    });
    if (present.empty()) return remove_file(folder_.series());
    write_atomically(folder_.series(), series_xml(shape_, present, resolved_case_));
  }

  const Folder& folder_;
  MPI_Comm comm_;
  Simulation& simulation_;
  std::string resolved_case_;
  std::optional<Topology> open_;
  SeriesShape shape_;
  int contents_;
  std::vector<FrameEntry> frames_;
};

/// Whether the step that ended at `progress.time` is the first at or after a time that `output` asks for.
inline bool frame_is_due(const Case::Output& output, const Progress& progress) {
  // A step that ends a hair before a chosen time counts as having reached it.
  const auto reach = [](double time) { return time * (1 + 1e-9); };
  const double from = reach(progress.previous_time);
  const double to = reach(progress.time);
  const double every = output.fields_every_s;
  const auto listed = [&](double time) { return (time > from || progress.step == 1) && time <= to; };
  return (output.fields_every_steps > 0 && progress.step % output.fields_every_steps == 0) ||
         (every > 0 && (to - from >= every || std::floor(to / every) > std::floor(from / every))) ||
         std::ranges::any_of(output.fields_at_s, listed);
}

}  // namespace bain
