// What the machine sets, as a piecewise-linear function of time: the depth of the tip or of its frame in nm,
// or the load in µN.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace bain {

class Programme {
 public:
  /// Goes on from the last knot to `value` in `duration`, if that is any time at all.
  void extend(double duration, double value) {
    if (end() + duration > end()) knots_.push_back({end() + duration, value});
  }

  void hold(double duration) { extend(duration, last_value()); }

  double end() const { return knots_.back().time; }
  double last_value() const { return knots_.back().value; }
  std::size_t segments() const { return knots_.size() - 1; }
  double highest() const { return std::ranges::max(knots_, {}, &Knot::value).value; }

  /// From zero, either way.
  double farthest() const { return std::max(highest(), -std::ranges::min(knots_, {}, &Knot::value).value); }

  /// The last time at which it is that far.
  double end_of_loading() const {
    const double far = farthest();
    return std::find_if(knots_.rbegin(), knots_.rend(),
                        [&](const Knot& knot) { return std::abs(knot.value) == far; })
        ->time;
  }

  double top_speed() const {
    double top = 0;
    for (std::size_t k = 1; k < knots_.size(); ++k)
      top = std::max(top,
                     std::abs(knots_[k].value - knots_[k - 1].value) / (knots_[k].time - knots_[k - 1].time));
    return top;
  }

  /// Of the ramp or hold that goes on from `time`, which must be before the end.
  double speed(double time) const {
    const auto next = after(time);
    return std::abs(next->value - (next - 1)->value) / (next->time - (next - 1)->time);
  }

  /// The first knot after `time`, which must be before the end.
  double next_knot(double time) const { return after(time)->time; }

  /// The one before that.
  double last_knot(double time) const { return (after(time) - 1)->time; }

  double at(double time) const {
    if (time >= end()) return knots_.back().value;
    const auto next = after(time);
    const Knot& last = *(next - 1);
    return last.value + (next->value - last.value) * (time - last.time) / (next->time - last.time);
  }

  /// Whether both give the same values up to `time`.
  bool agrees_until(const Programme& other, double time) const {
    const auto agree_at = [&](const Knot& knot) {
      const double then = std::min(knot.time, time);
      return std::abs(at(then) - other.at(then)) <= 1e-9 * (1 + std::abs(at(then)));
    };
    return std::ranges::all_of(knots_, agree_at) && std::ranges::all_of(other.knots_, agree_at);
  }

 private:
  struct Knot {
    double time;
    double value;
  };

  std::vector<Knot>::const_iterator after(double time) const {
    return std::upper_bound(knots_.begin(), knots_.end(), time,
                            [](double t, const Knot& knot) { return t < knot.time; });
  }

  std::vector<Knot> knots_{{0, 0}};
};

}  // namespace bain
