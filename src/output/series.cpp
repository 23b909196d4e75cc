#include "output/series.hpp"

#include <fmt/core.h>

#include "output/folder.hpp"

namespace bain {
namespace {

/// As an attribute's value. ParaView aborts on an Information that has its text as content instead.
std::string escaped(std::string_view text) {
  constexpr std::string_view special = "&<>\"\n\t";
  std::string xml;
  for (const char c : text)
    xml += special.find(c) == std::string_view::npos ? std::string(1, c) : fmt::format("&#{};", int{c});
  return xml;
}

std::string data_item(const Path& file, const std::string& name, std::int64_t rows, int columns,
                      const char* type, int bytes) {
  return fmt::format(
      R"(<DataItem Format="HDF" NumberType="{}" Precision="{}" Dimensions="{}{}">{}:/{}</DataItem>)", type,
      bytes, rows, columns == 1 ? "" : fmt::format(" {}", columns), file.string(), name);
}

std::string grid_xml(SeriesShape shape, const FrameEntry& frame) {
  const bool own_mesh = frame.cells > 0;
  const Path mesh = own_mesh ? Folder::frame(frame.step) : Folder::mesh();
  if (own_mesh) shape = {frame.points, frame.cells, shape.shown};
  std::string xml = fmt::format(
      R"(   <Grid Name="step {}" GridType="Uniform">
    <Time Value="{:.12g}"/>
    <Topology TopologyType="Tetrahedron" NumberOfElements="{}">{}</Topology>
    <Geometry GeometryType="XYZ">{}</Geometry>
)",
      frame.step, frame.time, shape.cells,
      data_item(mesh, "cells", shape.cells, 4, "Int", id_bytes(shape.nodes)),
      data_item(mesh, "coordinates_nm", shape.nodes, 3, "Float", 8));
  const auto add = [&](const std::string& name, int columns, const std::string& dataset = "") {
    const bool whole = name == "dominant_variant";
    const int bytes = !whole && (frame.contents & in_double) != 0 ? 8 : 4;
    // One of ParaView's readers takes a Tensor6 by XDMF's order and two by their own. All leave a Matrix as
    // it is.
    const char* type = columns == 1 ? "Scalar" : columns == 3 ? "Vector" : "Matrix";
    xml += fmt::format("    <Attribute Name=\"{}\" AttributeType=\"{}\" Center=\"Node\">{}</Attribute>\n",
                       name, type,
                       data_item(Folder::frame(frame.step), dataset.empty() ? name : dataset, shape.nodes,
                                 columns, whole ? "Int" : "Float", bytes));
  };
  add("dominant_variant", 1);
  for (const Quantity& quantity : shape.shown) add(quantity.name, quantity.count);
  add("diffuseness", 1);
  add("violation", 1);
  if ((frame.contents & with_viewer_stress) != 0) {
    add("cauchy_stress_GPa", 6, "cauchy_stress_paraview_GPa");
  } else if ((frame.contents & with_stress) != 0) {
    add("cauchy_stress_xx_xy_xz_yy_yz_zz_GPa", 6, "cauchy_stress_GPa");  // ParaView mislabels these.
  }
  if ((frame.contents & with_pressure) != 0) add("contact_pressure_GPa", 1);
  const auto add_for_cells = [&](const char* name) {
    xml += fmt::format("    <Attribute Name=\"{}\" AttributeType=\"Scalar\" Center=\"Cell\">{}</Attribute>\n",
                       name, data_item(mesh, name, shape.cells, 1, "Int", 4));
  };
  if (own_mesh) add_for_cells("level");
  if ((frame.contents & with_grains) != 0) add_for_cells("grain");
  if ((frame.contents & with_inert) != 0) add_for_cells("inert");
  return xml + "   </Grid>\n";
}

}  // namespace

std::string series_xml(const SeriesShape& shape, const std::vector<FrameEntry>& frames,
                       const std::string& resolved_case) {
  std::string grids;
  for (const FrameEntry& frame : frames) grids += grid_xml(shape, frame);
  return fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="3.0">
 <Domain>
  <Grid Name="bain" GridType="Collection" CollectionType="Temporal">
{}  </Grid>
  <Information Name="format_version" Value="{}"/>
  <Information Name="units" Value="nm, GPa, s"/>
  <Information Name="case" Value="{}"/>
 </Domain>
</Xdmf>
)",
                     grids, frames.empty() || frames[0].cells == 0 ? shared_mesh_version : own_mesh_version,
                     escaped(resolved_case));
}

}  // namespace bain
