// What the machine sets, as a piecewise-linear function of time: the depth of the tip or of its frame in nm,
// or the load in µN, and the temperature.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace bain {

class Programme {
 public:
  Programme() : Programme(0) {}
  explicit Programme(double start) : knots_{{0, start, 0}} {}

  /// Goes on from the last knot to `value` and `warming` in `duration`, if that is any time at all.
  void extend(double duration, double value, double warming) {
    if (end() + duration > end()) knots_.push_back({end() + duration, value, warming});
  }

  void extend(double duration, double value) { extend(duration, value, last_warming()); }
  void hold(double duration) { extend(duration, last_value()); }

  double end() const { return knots_.back().time; }
  double last_value() const { return knots_.back().value; }
  double last_warming() const { return knots_.back().warming; }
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

  /// The least and the most of `warming`.
  std::pair<double, double> warmings() const {
    const auto [least, most] = std::ranges::minmax(knots_, {}, &Knot::warming);
    return {least.warming, most.warming};
  }

  /// Of the ramp or hold that goes on from `time`, which must be before the end: the share of its whole range
  /// that the value or the temperature passes in a second.
  double pace(double time) const {
    const Knot& next = *after(time);
    const Knot& last = *(after(time) - 1);
    const auto share = [](double change, double range) { return change != 0 ? std::abs(change) / range : 0; };
    const auto [least, most] = warmings();
    return std::max(share(next.value - last.value, farthest()),
                    share(next.warming - last.warming, most - least)) /
           (next.time - last.time);
  }

  /// The first knot after `time`, which must be before the end.
  double next_knot(double time) const { return after(time)->time; }

  /// The one before that.
  double last_knot(double time) const { return (after(time) - 1)->time; }

  double at(double time) const { return between(time, &Knot::value); }

  /// In K, since time zero.
  double warming(double time) const { return between(time, &Knot::warming); }

  /// Whether both give the same values up to `time`.
  bool agrees_until(const Programme& other, double time) const {
    const auto agree_at = [&](const Knot& knot) {
      const double then = std::min(knot.time, time);
      const auto agree = [](double own, double theirs) {
        return std::abs(own - theirs) <= 1e-9 * (1 + std::abs(own));
      };
      return agree(at(then), other.at(then)) && agree(warming(then), other.warming(then));
    };
    return std::ranges::all_of(knots_, agree_at) && std::ranges::all_of(other.knots_, agree_at);
  }

 private:
  struct Knot {
    double time;
    double value;
    double warming;
  };

  double between(double time, double Knot::*part) const {
    if (time >= end()) return knots_.back().*part;
    const Knot& next = *after(time);
    const Knot& last = *(after(time) - 1);
    return last.*part + (next.*part - last.*part) * (time - last.time) / (next.time - last.time);
  }

  std::vector<Knot>::const_iterator after(double time) const {
    return std::upper_bound(knots_.begin(), knots_.end(), time,
                            [](double t, const Knot& knot) { return t < knot.time; });
  }

  std::vector<Knot> knots_;
};

}  // namespace bain
