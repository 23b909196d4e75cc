// fields.xdmf, which tells ParaView what the HDF5 files hold.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace bain {

inline constexpr int fields_format_version = 1;

/// The options that a frame was written with. A restart may change them, so each frame keeps its own.
enum FrameContents : std::uint8_t {
  with_stress = 1,
  with_pressure = 2,
  in_double = 4,
  with_viewer_stress = 8
};

struct FrameEntry {
  std::int64_t step;
  double time;
  int contents;
};

struct SeriesShape {
  std::int64_t nodes;
  std::int64_t cells;
  int variants;

  int id_bytes() const { return nodes <= INT32_MAX ? 4 : 8; }
};

std::string series_xml(const SeriesShape& shape, const std::vector<FrameEntry>& frames,
                       const std::string& resolved_case);

}  // namespace bain
