// The files of the fields, in parallel HDF5. docs/output.md gives the format.
#pragma once

#include "output/files.hpp"
#include "output/series.hpp"
#include "stepping/simulation.hpp"

namespace bain {

/// The mesh that the frames of a uniform run share. It leaves the file under its partial name.
void write_shared_mesh(const Path& path, const std::string& resolved_case, Simulation& simulation);

/// The last accepted step, with its own mesh if that adapts. It leaves the file under its partial name.
FrameEntry write_frame_file(const Path& path, const std::string& resolved_case, Simulation& simulation,
                            int contents);

}  // namespace bain
