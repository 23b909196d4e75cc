#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "case/readers.hpp"
#include "case/text.hpp"

namespace bain {
namespace {

using Orientations = std::map<const MeshFile::Group*, Crystal>;

/// All volumes of that name, or else the one of that number.
std::vector<const MeshFile::Group*> volumes_named(const MeshFile& file, const std::string& name) {
  std::vector<const MeshFile::Group*> found;
  for (const MeshFile::Group& group : file.groups) {
    if (group.dimension == 3 && group.name == name) found.push_back(&group);
  }
  if (found.empty()) found.push_back(file.group(name, 3));
  std::erase_if(found, [](const MeshFile::Group* group) { return group == nullptr || group->cells.empty(); });
  return found;
}

void refuse_unknown_volume(Settings& in, const MeshFile& file, const std::string& name) {
  std::vector<std::string> known;
  for (const MeshFile::Group& group : file.groups) {
    if (!group.cells.empty() && known.size() < 56) known.push_back(group.name.substr(0, 60));
  }
  in.refuse("volume", fmt::format("names {}, which is no physical volume of the mesh; {}",
                                  in_quotes(name.substr(0, 60)),
                                  known.empty() ? "it has none" : suggestion(name, known)));
}

Settings::Keys read_volume_names(Settings& in) {
  Settings::Keys names = in.names("volume", {});
  if (names.empty()) in.refuse("volume", "is missing; give the name or the number of a physical volume");
  return names;
}

/// There are none without a `file`.
std::vector<const MeshFile::Group*> volumes_of(Settings& in, const MeshFile* file,
                                               const Settings::Keys& names) {
  std::vector<const MeshFile::Group*> all;
  for (std::size_t k = 0; file != nullptr && k < names.size(); ++k) {
    const std::vector<const MeshFile::Group*> volumes = volumes_named(*file, names[k]);
    if (volumes.empty()) refuse_unknown_volume(in, *file, names[k]);
    all.insert(all.end(), volumes.begin(), volumes.end());
  }
  return all;
}

bool is_inert(const Case& c, const MeshFile::Group* volume) {
  return std::ranges::any_of(
      c.inert, [&](const Case::Inert& row) { return std::ranges::count(row.volumes, volume) > 0; });
}

void read_inert(Settings& in, bool is_box, Case& c) {
  Case::Inert inert{};
  if (const char* other = is_box ? "volume" : "z_nm"; in.has(other)) {
    in.skip({other});
    in.refuse(other, is_box ? "needs mesh.file; give a layer of a box as z_nm = [from, to]"
                            : "is for a box; with mesh.file, give the volume");
  }
  if (is_box) {
    std::ranges::copy(in.reals("z_nm", coordinate, 2), inert.z_nm.begin());
    if (inert.z_nm[1] - inert.z_nm[0] < length.least)
      in.refuse("z_nm", "must rise, from the layer's bottom to its top");
  } else {
    inert.volumes = volumes_of(in, c.mesh.file.get(), read_volume_names(in));
  }
  for (const MeshFile::Group* volume : inert.volumes) {
    if (is_inert(c, volume))
      in.refuse("volume", fmt::format("{} is in two rows; remove one", volume->title()));
  }
  inert.crystal = read_crystal(in, Crystal{Eigen::Vector3d::UnitX(), Eigen::Vector3d::UnitZ()});
  Solid solid{read_inert_stiffness(in)};
  solid.misfit = in.vector("misfit", {0.8, 1.25}, solid.misfit);
  if (std::ranges::count(c.solids, solid) == 0) c.solids.push_back(solid);
  inert.solid = static_cast<int>(std::ranges::find(c.solids, solid) - c.solids.begin()) + 1;
  c.inert.push_back(std::move(inert));
}

void read_grain(Settings& in, const Case& c, Orientations& given) {
  const Settings::Keys names = read_volume_names(in);
  const std::string first = names.empty() ? "" : in_quotes(names.front().substr(0, 60));
  const bool by_directions = in.has("x") || in.has("z");
  if (by_directions == in.has("bunge_deg")) {
    in.refuse("volume", fmt::format("{} has {}; give it either x and z, or bunge_deg", first,
                                    by_directions ? "two orientations" : "no orientation"));
  }
  const Crystal crystal = read_crystal(in);
  for (const MeshFile::Group* volume : volumes_of(in, c.mesh.file.get(), names)) {
    if (is_inert(c, volume))
      in.refuse("volume", fmt::format("{} is both a grain and inert; remove it from one", volume->title()));
    if (!given.emplace(volume, crystal).second)
      in.refuse("volume", fmt::format("{} has two orientations; remove one", volume->title()));
  }
}

/// A row of the case overrules the file.
void add_orientations_of(const Case& c, Settings& in, Orientations& given) {
  bool overruled = false;
  for (const MeshFile::Group& group : c.mesh.file->groups) {
    if (!group.crystal || group.cells.empty() || is_inert(c, &group) ||
        given.emplace(&group, *group.crystal).second)
      continue;
    if (!std::exchange(overruled, true))
      in.note("file", fmt::format("has an orientation for the volume {}, which [[grains]] overrules.",
                                  group.title()));
  }
}

}  // namespace

void read_grains(Settings& in, Case& c) {
  const MeshFile* file = c.mesh.file.get();
  in.enter("mesh");
  const bool is_box = !in.has("file");
  in.enter("inert");
  in.rows("", [&] { read_inert(in, is_box, c); });
  in.enter("grains");
  Orientations given;
  bool listed = false;
  in.rows("", [&] {
    listed = true;
    read_grain(in, c, given);
  });
  if (listed && is_box) in.refuse("", "needs mesh.file, whose physical volumes are the grains");

  in.enter("crystal");
  const bool one_crystal = (in.has("x") || in.has("z") || in.has("bunge_deg")) && !listed;
  const bool oriented =
      file != nullptr && std::ranges::any_of(file->groups, [](const MeshFile::Group& group) {
        return group.crystal && !group.cells.empty();
      });
  in.enter("mesh");
  const bool from_file = in.flag("file_orientations", oriented && !one_crystal);
  if (from_file && (is_box || (file != nullptr && !oriented)))
    in.refuse("file_orientations", "needs a mesh.file with Neper's $ElsetOrientations");
  if (!listed && !from_file) return in.resolve("file_orientations", "");
  if (from_file && file != nullptr) add_orientations_of(c, in, given);
  for (const auto& [volume, crystal] : given) c.grains.push_back({volume, crystal});

  in.enter("crystal");
  for (const char* key : {"x", "z", "bunge_deg"}) {
    if (in.has(key)) in.note(key, "has no effect, as each grain has its own orientation.");
    in.resolve(key, "");
  }
  c.crystal = {Eigen::Vector3d::UnitX(), Eigen::Vector3d::UnitZ()};
}

}  // namespace bain
