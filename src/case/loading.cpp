// How the tip is driven: by its depth or by its load, in ramps and holds, through a frame that may yield. The
// ramps set the temperature too.
#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "base/error.hpp"
#include "case/readers.hpp"

namespace bain {
namespace {

constexpr Bounds ramp_rate{1e-9, 1e9};
constexpr const char* needs_temperature =
    "needs material.temperature_K, with equilibrium_temperature_K and entropy_MPa_K, in the place of "
    "material.chemical_energy_MPa";

/// The keys and the ranges of what a programme sets.
struct Quantity {
  const char *largest, *rate, *to, *back_to, *start;
  Bounds of_largest, of_any;
  double usual_rate;

  Settings::Keys of_ramp() const { return {to, back_to, rate}; }
};

/// The depth, then the load. A tip cannot pull.
constexpr std::array quantities{
    Quantity{"max_depth_nm", "speed_nm_s", "to_nm", "back_to_nm", "start_nm", length, coordinate, 1},
    Quantity{
        "max_load_uN", "load_rate_uN_s", "to_uN", "back_to_uN", "start_uN", {1e-6, 1e15}, {0, 1e15}, 10}};

class Loading {
 public:
  Loading(Settings& in, const Material& material, bool goes_on)
      : in_(in), material_(material), goes_on_(goes_on) {
    for (int k = 0; k < 2; ++k)
      rates_.at(k) = in.real(quantities.at(k).rate, ramp_rate, quantities.at(k).usual_rate);
  }

  void read(Case::Indenter& tip) {
    read_start();
    in_.way({{"max_depth_nm", "max_load_uN", "unload", "rest_s"}, {"programme"}}) == 0 ? read_one_ramp()
                                                                                       : read_segments();
    const int chosen = chosen_.value_or(0);
    const char* unused = quantities.at(1 - chosen).rate;
    if (in_.has(unused))
      in_.note(unused,
               chosen == 0 ? "has no effect, as the depth is set." : "has no effect, as the load is set.");
    in_.resolve(unused, "");
    tip.programme = std::move(programme_);
    tip.sets_load = chosen == 1;
    tip.moves = chosen_.has_value();
    tip.rate = rates_.at(chosen);
  }

 private:
  void read_start() {
    if (!goes_on_) return in_.skip({"start_nm", "start_uN"}, "without initial.from");
    const int which = in_.way({{"start_nm"}, {"start_uN"}});
    const std::optional<double> start =
        in_.real_if_given(quantities.at(which).start, quantities.at(which).of_any);
    if (start) chosen_ = which;
    programme_ = Programme(start.value_or(0));
    awaits_start_ = !start;
  }

  /// After `key` is read.
  void choose(int which, const char* key) {
    if (std::exchange(chosen_, which).value_or(which) == which) return;
    const Quantity& other = quantities.at(1 - which);
    const bool first = goes_on_ && programme_.segments() == 0;
    in_.refuse(key, fmt::format("follows {}{}; a programme sets either depths or loads",
                                first ? "" : "a segment with ", first ? other.start : other.to));
  }

  void read_one_ramp() {
    const int which = in_.way({{"max_depth_nm"}, {"max_load_uN"}});
    const double top = in_.real(quantities.at(which).largest, quantities.at(which).of_largest);
    choose(which, quantities.at(which).largest);
    programme_.extend(std::abs(top - programme_.last_value()) / rates_.at(which), top);
    if (in_.flag("unload", true)) programme_.extend(top / rates_.at(which), 0);
    programme_.hold(in_.real("rest_s", not_negative, 0));
    if (programme_.segments() == 0)
      in_.refuse(quantities.at(which).largest, "is where the run starts, so it takes no time");
  }

  void read_segments() {
    const Settings::Keys moving{"to_nm",  "to_uN",      "speed_nm_s", "load_rate_uN_s", "duration_s",
                                "cycles", "back_to_nm", "back_to_uN", "to_K",           "back_to_K"};
    read_programme(
        in_, moving, [&] { read_ramps(); }, programme_, awaits_start_);
  }

  void read_ramps() {
    const int which = in_.way({quantities[0].of_ramp(), quantities[1].of_ramp()});
    const Quantity& keys = quantities.at(which);
    const bool heats = in_.has("to_K");
    const bool moves = !heats || in_.has(keys.to) || in_.has(keys.back_to);
    const double target = moves ? in_.real(keys.to, keys.of_any) : programme_.last_value();
    moves ? choose(which, keys.to) : in_.skip({keys.to});
    const double warming = read_warming(in_, material_, "to_K", programme_.last_warming());
    const bool timed = in_.way({{keys.rate}, {"duration_s"}}) == 1;
    const double pace =
        timed ? in_.real("duration_s", positive) : in_.real(keys.rate, ramp_rate, rates_.at(which));
    if (heats && !timed) in_.refuse("to_K", "needs duration_s in its row");
    const auto ramp = [&](double to, double warmer) {
      programme_.extend(timed ? pace : std::abs(to - programme_.last_value()) / pace, to, warmer);
    };
    if (!in_.has("cycles") && !in_.has(keys.back_to) && !in_.has("back_to_K")) {
      in_.skip({"cycles", keys.back_to, "back_to_K"});
      return ramp(target, warming);
    }
    const int cycles = in_.integer("cycles", {1, most_segments / 2.0}, 1);
    const double back = moves ? in_.real(keys.back_to, keys.of_any, programme_.last_value()) : target;
    const double back_warming = read_warming(in_, material_, "back_to_K", programme_.last_warming());
    if (in_.has("back_to_K") && !heats) in_.refuse("back_to_K", "needs to_K in its row");
    for (int k = 0; k < cycles && programme_.segments() <= most_segments; ++k) {
      ramp(target, warming);
      ramp(back, back_warming);
    }
  }

  Settings& in_;
  const Material& material_;
  bool goes_on_;
  bool awaits_start_ = false;  // The case is read again once that is known.
  std::array<double, 2> rates_{};
  std::optional<int> chosen_;  // Of `quantities`.
  Programme programme_;
};

/// Even in elastic contact, which is stiffer than one that transforms.
std::optional<std::string> why_unbearable(const Case& c, double room) {
  const Case::Indenter& tip = c.indenter;
  const double depth = tip.deepest_nm();
  const double stress_GPa = 1e3 * tip.programme.highest() / c.mesh.bounds.sizes().head<2>().prod();
  if (depth >= room)
    return fmt::format("the tip would sink by about {:.3g} nm, and it is {:g} nm thick", depth, room);
  if (tip.shape == Case::Indenter::Shape::sphere && depth >= tip.radius_nm)
    return fmt::format("the sphere would sink by about {:.3g} nm, more than its radius", depth);
  if (stress_GPa > tip.modulus_GPa / 2)
    return fmt::format("it is {:.3g} GPa over the whole cross-section", stress_GPa);
  return {};
}

}  // namespace

double read_warming(Settings& in, const Material& material, const char* key, double fallback) {
  const std::optional<double> given = in.real_if_given(key, temperature);
  if (given && !material.temperature_K) in.refuse(key, needs_temperature);
  return given && material.temperature_K ? *given - *material.temperature_K : fallback;
}

void read_programme(Settings& in, const Settings::Keys& of_ramps, const std::function<void()>& read_ramps,
                    Programme& programme, bool awaits) {
  in.rows("programme", [&] {
    in.way({of_ramps, {"hold_s"}}) == 0 ? read_ramps() : programme.hold(in.real("hold_s", not_negative));
  });
  if (programme.segments() == 0 && !awaits)
    in.refuse("programme", "takes no time; add a ramp or a hold, as in [{hold_s = 5}]");
  if (programme.segments() > most_segments)
    in.refuse("programme", fmt::format("has more than the limit of {} ramps and holds", most_segments));
}

std::optional<Case::Heat> read_heat(Settings& in, const Case& c) {
  if (!in.enter("heat")) {
    in.skip({"capacity_MPa_K", "relaxation_s"});
    return {};
  }
  const Case::Heat heat{
      in.real("capacity_MPa_K", {1e-6, 1e5}),
      in.real_if_given("relaxation_s", positive).value_or(std::numeric_limits<double>::infinity())};
  if (!c.material.temperature_K) in.refuse("capacity_MPa_K", needs_temperature);
  if (c.indenter.is_tip()) {
    in.note("capacity_MPa_K",
            "gives the whole specimen one temperature, but an indent stays at that of its surroundings: heat "
            "crosses a micrometre in under a microsecond. With a tip, remove [heat].");
  }
  const auto [coldest, warmest] = c.programme().warmings();
  if (coldest < warmest && std::isinf(heat.relaxation_s))
    in.note("relaxation_s", "is not given, so no heat passes, and to_K has no effect.");
  return heat;
}

void read_loading(Settings& in, const Material& material, bool goes_on, Case::Indenter& tip) {
  Loading(in, material, goes_on).read(tip);
  tip.frame_stiffness_uN_nm = in.real_if_given("frame_stiffness_uN_nm", {1e-9, 1e15}).value_or(0);
  if (tip.is_tip() || tip.sets_depth()) return;
  in.refuse("shape", fmt::format("must be a tip, such as \"flat\", with {}",
                                 tip.sets_load ? "a given load" : "frame_stiffness_uN_nm"));
}

void refuse_bad_loading(const Case& c) {
  const Case::Indenter& tip = c.indenter;
  const bool simple = std::ranges::find(c.settings, "indenter.programme", &Setting::name)->value.empty();
  const std::string key = c.about(std::string("indenter.") +
                                  (simple ? quantities.at(tip.sets_load ? 1 : 0).largest : "programme"));
  const double room = tip.is_tip() ? tip.apex[2] - c.mesh.bounds.min()[2] : c.mesh.bounds.sizes().norm();
  const char* cure = c.mesh.file ? "set mesh.scale if the file's unit is not nm" : "raise mesh.size_nm";
  if (const auto reason = tip.sets_load ? why_unbearable(c, room) : std::nullopt) {
    throw InputError(
        fmt::format("{} reaches {:g} µN, a load that the specimen cannot bear: {}; lower it, or {}", key,
                    tip.programme.highest(), *reason, cure));
  }
  if (const double travel = tip.is_tip() ? tip.deepest_nm() : tip.programme.farthest(); travel >= room) {
    throw InputError(
        fmt::format("{} reaches {:g} nm, beyond the specimen, which measures {:g} nm; lower it, or {}", key,
                    travel, room, cure));
  }
}

}  // namespace bain
