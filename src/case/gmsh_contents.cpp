#include "case/gmsh_contents.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/error.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

/// The first few of a list.
std::string some_of(std::vector<std::string> words) {
  constexpr std::size_t most = 6;
  const bool more = words.size() > most;
  words.resize(std::min(words.size(), most));
  return fmt::format("{}{}", fmt::join(words, ", "), more ? " and more" : "");
}

void note_sections(const std::set<std::string>& sections, MeshFile& mesh) {
  // These say how the mesh was made or cut, which changes no answer.
  constexpr std::array harmless{
      "Comment",  "Comments",         "NSets",         "Fasets",         "ElsetCrySym",        "Domain",
      "Topology", "Parametrizations", "GhostElements", "NodePartitions", "InterpolationScheme"};
  std::map<std::string, std::vector<std::string>> by_effect;
  for (const std::string& section : sections) {
    if (std::ranges::count(harmless, section) > 0) continue;
    const char* effect = "which bain does not use.";
    if (section.ends_with("Orientations"))
      effect =
          "which bain ignores: it takes the orientations of grains from $ElsetOrientations, one for each.";
    if (section.starts_with("Periodic")) {
      mesh.unused_unless_periodic.push_back(fmt::format(
          "has ${}, which bain ignores: no surfaces are tied to each other without [periodic].", section));
    } else {
      by_effect[effect].push_back("$" + section);
    }
  }
  for (const auto& [effect, names] : by_effect)
    mesh.unused.push_back(fmt::format("has {}, {}", some_of(names), effect));
}

void note_volumes(MeshFile& mesh) {
  std::vector<std::string> named;
  for (const MeshFile::Group& group : mesh.groups) {
    if (group.dimension == 3 && group.name != std::to_string(group.number))
      named.push_back(in_quotes(group.name.substr(0, 60)));
  }
  if (named.size() > 1)
    mesh.unused_by_one_crystal.push_back(
        fmt::format("has the volumes {}, which bain treats alike without [[grains]].", some_of(named)));
  if (std::ranges::any_of(mesh.groups,
                          [](const MeshFile::Group& group) { return group.crystal.has_value(); })) {
    mesh.unused_by_one_crystal.emplace_back(
        "has the orientations of grains, which bain ignores: all is one crystal. To use them, remove "
        "[crystal].");
  }
}

/// Surfaces of one name are one surface.
void join_namesakes(std::vector<MeshFile::Group>& groups) {
  std::map<std::string, MeshFile::Group*> first;
  for (MeshFile::Group& group : groups) {
    if (group.dimension != 2) continue;
    const auto [place, fresh] = first.try_emplace(group.name, &group);
    if (!fresh) std::ranges::copy(group.faces, std::back_inserter(place->second->faces));
  }
}

}  // namespace

std::string MeshFile::Group::title() const {
  return name == std::to_string(number) ? name
                                        : fmt::format("{} ({})", in_quotes(name.substr(0, 60)), number);
}

const MeshFile::Group* MeshFile::group(const std::string& name, int dimension) const {
  const auto with = [&](const auto& label) {
    return std::ranges::find_if(groups,
                                [&](const Group& g) { return g.dimension == dimension && label(g) == name; });
  };
  auto found = with([](const Group& g) { return g.name; });
  if (found == groups.end()) found = with([](const Group& g) { return std::to_string(g.number); });
  return found == groups.end() ? nullptr : &*found;
}

MeshFile GmshContents::mesh(const std::string& path) const {
  if (cells.empty()) {
    throw InputError(
        path +
        " has no tetrahedra: it is cut short, or was not meshed in 3D, or has physical groups and "
        "no Physical Volume");
  }
  MeshFile mesh{path, {}, {}, {}, {}, {}};
  std::unordered_map<Tag, int> index;
  for (const auto& given : cells) {
    mesh.cell_tags.push_back(given[0]);
    std::array<int, 4>& cell = mesh.cells.emplace_back();
    for (int a = 0; a < 4; ++a) {
      const Tag tag = given.at(1 + a);
      if (!nodes.contains(tag))
        throw InputError(
            fmt::format("{}: element {} has node {}, which is not in $Nodes", path, given[0], tag));
      const auto [place, fresh] = index.try_emplace(tag, mesh.points.size());
      if (fresh) mesh.points.push_back(nodes.at(tag));
      cell.at(a) = place->second;
    }
  }

  std::vector<std::string> stray;
  for (const auto& [key, name] : names) {
    const auto [dimension, number] = key;
    MeshFile::Group& group = mesh.groups.emplace_back(
        MeshFile::Group{dimension, number, name.empty() ? std::to_string(number) : name});
    if (dimension == 3 && volumes.contains(number)) group.cells = volumes.at(number);
    if (dimension == 3 && orientations.contains(number)) group.crystal = orientations.at(number);
    if (dimension != 2 || !faces.contains(number)) continue;
    for (const auto& [a, b, c] : faces.at(number)) {
      if (index.contains(a) && index.contains(b) && index.contains(c))
        group.faces.push_back({index.at(a), index.at(b), index.at(c)});
    }
    if (group.faces.size() < faces.at(number).size()) stray.push_back(in_quotes(group.name.substr(0, 60)));
  }
  join_namesakes(mesh.groups);

  if (most_nodes > 4) {
    mesh.unused.push_back(
        fmt::format("has tetrahedra of a higher order, with {} nodes. bain takes their four corners, so "
                    "curved faces become flat. Raise mesh.refinements for the accuracy that is lost.",
                    most_nodes));
  }
  if (!stray.empty()) {
    mesh.unused.push_back(
        fmt::format("has triangles on no tetrahedron in {}, which bain ignores. Is a volume missing from "
                    "Physical Volume?",
                    some_of(stray)));
  }
  if (has_quadrangles) mesh.unused.emplace_back("has quadrangles, which bain ignores.");
  note_sections(other_sections, mesh);
  note_volumes(mesh);
  return mesh;
}

}  // namespace bain
