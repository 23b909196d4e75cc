// The size of time steps.
#pragma once

#include <numbers>

#include "case/case.hpp"
#include "kernels/tuned.hpp"
#include "physics/census.hpp"

namespace bain {

/// Times that differ by round-off alone count as the same.
inline double just_after(double time) { return time * (1 + 1e-12); }

/// Fixed steps, steps chosen by their error, or the paper's rule: grow below 7 Newton iterations, and shrink
/// above. A failure halves an adaptive step. It has no state of its own: the `size` that it hands out is what
/// a checkpoint keeps.
class StepControl {
 public:
  explicit StepControl(const Case& c)
      : time_(c.time),
        programme_(c.programme()),
        widest_chord_((c.model.elastic_only ? 2 : 1) * std::sqrt(time_.tolerance)),
        least_martensite_(4 * std::numbers::pi / 3 * std::pow(c.material.ell_nm.minCoeff(), 3)),
        room_(c.periodic || c.indenter.is_tip() ? c.mesh.bounds.volume() / tuned::box_against_room : 0) {
    if (c.indenter.is_tip()) room_ = std::min(room_, std::pow(c.indenter.contact_radius_nm(), 3));
    for (double time = 0; time < programme_.end();) landings_.push_back(time = programme_.next_knot(time));
    if (!time_.adaptive) return;
    for (const double time : c.output.fields_at_s) {
      const auto next = std::ranges::lower_bound(landings_, time);
      const double before = next == landings_.begin() ? 0 : *(next - 1);
      if (next != landings_.end() && std::min(*next - time, time - before) > time_.min_step_s)
        landings_.insert(next, time);
    }
  }

  double first_size() const {
    return time_.adaptive ? std::min(time_.step_s, time_.max_step_s) : time_.step_s;
  }

  /// Where a step from `time` ends. It lands exactly on each knot of the programme, and an adaptive one on
  /// each time asked for in `output.fields_at_s`.
  double end_of_step(double time, double size) const {
    size = time_.adaptive ? std::min(size, time_.max_step_s) : time_.step_s;
    if (const double pace = paces_[programme_.segment_at(just_after(time))]; by_error() && pace > 0)
      size = std::min(size, widest_chord_ / pace);
    const double landing = *std::ranges::upper_bound(landings_, just_after(time));
    const double left = landing - time;
    if (left <= size * (1 + 1e-6)) return landing;
    // Two even steps rather than a whole one and a sliver.
    if (time_.adaptive && left < 1.5 * size) return time + left / 2;
    return time + size;
  }

  /// The size after a step of length `taken` converged. One that was shortened to land does not lower it.
  double after_success(double size, double taken, int newton_its) const {
    if (!time_.adaptive) return size;
    const double factor =
        std::clamp(static_cast<double>(tuned::desired_newton_its) / std::max(newton_its, 1), 0.5, 1.5);
    const double next = factor < 1 ? factor * size : std::max(size, factor * taken);
    return std::clamp(next, time_.min_step_s, time_.max_step_s);
  }

  bool by_error() const { return time_.tolerance > 0; }

  /// The volume against which the error of a step from `time` counts: the most martensite that this ramp or
  /// hold has, by a straight line through the step. A burst does not go on as it begins, so the line is
  /// trusted only to fill the space under a tip, or as much of a periodic specimen.
  double martensite_at_stake(double now, double gain, double time, double taken) const {
    const double knot =
        gain > 0 ? programme_.next_knot(just_after(time)) : programme_.last_knot(just_after(time));
    const double then = now + gain / taken * (knot - time - taken);
    return std::max({least_martensite_, now, std::min(then, room_)});
  }

  /// Against the tolerance. `martensite` is that volume.
  /// BDF2's rate is off by τ² η‴ / 3, which over time adds up to τ² η″ / 3: a part of the second difference.
  /// Errors that cancel between nodes count less, unless the step is so long that the barrier makes them
  /// grow. BDF3 follows a front far better, but gains little on a burst, which shows in the net.
  double error(const Deviation& deviation, double martensite, double taken, double last_taken,
               double convex_step) const {
    using namespace tuned;
    const double length = std::pow(taken / convex_step, time_.order - 1);
    const double gain = time_.order == 3 ? third_order_gain : 1;
    const double gross = (gross_share + growing_share * length) / gain;
    const double volume = net_share * std::abs(deviation.net) + gross * deviation.gross;
    return volume * 2 * taken / (taken + last_taken) / martensite / time_.tolerance;
  }

  /// The size of the next try, after a step from `time` with that error.
  double after_error(double time, double taken, double error) const {
    const bool turns = just_after(time + taken) >= programme_.next_knot(just_after(time));
    constexpr double fastest = tuned::fastest_growth;
    const double factor = std::clamp(1 / std::sqrt(error), 1 / (fastest * fastest), fastest);
    // Sizes come from a ladder, so that round-off, as from another number of ranks, seldom changes a step.
    // The rung below is the margin of safety.
    const double size = taken * (turns ? factor / fastest : factor);
    const double rung = std::floor(tuned::rungs * std::log2(size / time_.step_s) + 1e-6);
    return std::clamp(time_.step_s * std::exp2(rung / tuned::rungs), time_.min_step_s, time_.max_step_s);
  }

  /// Whether a step with that error is taken again.
  bool refuses(double taken, double error) const {
    return error > tuned::refused_error && taken > 2 * time_.min_step_s;
  }

  /// The size to try again with, if there is one.
  std::optional<double> after_failure(double taken) const {
    if (!time_.adaptive || taken / 2 < time_.min_step_s) return {};
    return taken / 2;
  }

 private:
  Case::Time time_;
  Programme programme_;
  std::vector<double> paces_ = programme_.paces();
  std::vector<double> landings_;
  // The most of the depth, or of the temperature's range, for one step. A chord over 2√tolerance of a
  // parabola is within the tolerance of it, and a transformation bends the load more.
  double widest_chord_;
  double least_martensite_;  // A ball of radius ℓ. No nucleus is smaller.
  double room_;              // The cube of the largest contact's radius.
};

}  // namespace bain
