#include "check/changes.hpp"

#include <fmt/core.h>

#include "base/error.hpp"
#include "crystal/phases.hpp"

namespace bain {
namespace {

/// A key whose value differs, with both values as a message shows them.
struct Change {
  std::string name, now, before;
};

bool is_among(const std::string& name, std::initializer_list<const char*> names) {
  return std::ranges::count(names, name) > 0;
}

/// The first among the keys that `matter`. Orientations that are only written differently are the same.
std::optional<Change> first_change(const Case& earlier, const Case& now, const auto& matter) {
  const bool same_axes = orientation(earlier.crystal).isApprox(orientation(now.crystal), 1e-12);
  const auto shown = [](const std::string& value) {
    return value.empty() ? "none" : value.find('\n') != std::string::npos ? "a list" : value;
  };
  for (const Setting& setting : now.settings) {
    const auto found = std::ranges::find(earlier.settings, setting.name(), &Setting::name);
    const std::string before = found != earlier.settings.end() ? found->value : "";
    if (setting.value == before || !matter(setting) || (setting.table == "crystal" && same_axes)) continue;
    return Change{setting.name(), shown(setting.value),
                  shown(before) + (shown(before) == shown(setting.value) ? " that differs" : "")};
  }
  return {};
}

bool is_of_programme(const Setting& setting) {
  return is_among(setting.table, {"indenter", "periodic"}) &&
         is_among(setting.key, {"max_depth_nm", "max_load_uN", "unload", "rest_s", "programme"});
}

/// The mesh file may move, as its checksum is compared.
bool leaves_the_mesh(const Setting& setting) {
  return is_among(setting.name(), {"mesh.file", "mesh.max_unknowns", "mesh.adapt_tolerance"});
}

}  // namespace

void refuse_changes(const Case& earlier, const Case& now, double time) {
  const bool same_past = earlier.periodic == now.periodic &&
                         earlier.programme().agrees_until(now.programme(), time) &&
                         now.programme().end() >= time * (1 - 1e-12);
  const std::optional<Change> change = first_change(earlier, now, [&](const Setting& setting) {
    if (is_of_programme(setting)) return !same_past;
    if (setting.name() == "initial.from") return earlier.initial.state != now.initial.state;
    return !is_among(setting.table, {"time", "solver", "output", "check"}) && !leaves_the_mesh(setting);
  });
  if (!change) return;
  throw InputError(
      fmt::format("{} is {}, but the run in this folder, which has reached {:g} s, has {}; change it back, "
                  "or start a new run in another --out",
                  now.about(change->name), change->now, time, change->before));
}

void refuse_other_specimen(const Case& earlier, const Case& now) {
  const bool graded_elsewhere = now.mesh.grading > 1 && now.indenter.apex != earlier.indenter.apex;
  const std::optional<Change> change = first_change(earlier, now, [&](const Setting& setting) {
    return (is_among(setting.table, {"mesh", "crystal", "grains", "inert", "austenite", "martensite"}) &&
            !leaves_the_mesh(setting)) ||
           is_among(setting.name(), {"material.transformation", "material.variants"}) ||
           (graded_elsewhere && setting.name() == "indenter.offset_nm") ||
           (setting.table == "periodic" && earlier.periodic != now.periodic);
  });
  if (!change) return;
  throw InputError(fmt::format("{} names a run on another specimen: {} is {} here, and {} there",
                               now.about("initial.from"), change->name, change->now, change->before));
}

bool has_same_tip(const Case& earlier, const Case& now) {
  const auto of_tip = [](const Setting& setting) {
    return setting.table == "indenter" && !is_of_programme(setting) &&
           !is_among(setting.key, {"start_nm", "start_uN", "speed_nm_s", "load_rate_uN_s"});
  };
  return !first_change(earlier, now, of_tip) &&
         (!now.indenter.moves || now.indenter.sets_load == earlier.indenter.sets_load);
}

}  // namespace bain
