// fields.xdmf, which tells ParaView what the HDF5 files hold.
#pragma once

#include "stepping/records.hpp"

namespace bain {

/// The versions of the format: frames share one mesh, or each has its own.
inline constexpr int shared_mesh_version = 1;
inline constexpr int own_mesh_version = 2;

inline int id_bytes(std::int64_t points) { return points <= INT32_MAX ? 4 : 8; }

/// The options that a frame was written with. A restart may change them, so each frame keeps its own.
enum FrameContents : std::uint8_t {
  with_stress = 1,
  with_pressure = 2,
  in_double = 4,
  with_viewer_stress = 8,
  with_grains = 16,
  with_inert = 32
};

struct FrameEntry {
  std::int64_t step;
  double time;
  int contents;
  std::int64_t points = 0, cells = 0;  ///< Of its own mesh, if it has one.
};

/// With the size of the shared mesh.
struct SeriesShape {
  std::int64_t nodes;
  std::int64_t cells;
  std::vector<Quantity> shown;
};

std::string series_xml(const SeriesShape& shape, const std::vector<FrameEntry>& frames,
                       const std::string& resolved_case);

}  // namespace bain
