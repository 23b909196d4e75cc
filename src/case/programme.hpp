// What the machine sets, as a piecewise-linear function of time: the depth of the tip or of its frame in nm,
// or the load in µN, or the mean strains and stresses of a periodic specimen; and the temperature.
#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace bain {

/// The components xx, yy, zz, yz, xz and xy of a tensor.
using Means = Eigen::Array<double, 6, 1>;

inline constexpr std::array mean_names{"xx", "yy", "zz", "yz", "xz", "xy"};

inline Eigen::Matrix3d tensor_of(const Means& m) {
  return Eigen::Matrix3d{{m[0], m[5], m[4]}, {m[5], m[1], m[3]}, {m[4], m[3], m[2]}};
}

/// Each component has either its strain given, or its stress in GPa.
struct MeanLoad {
  Means value = Means::Zero();
  Eigen::Array<bool, 6, 1> of_strain = Eigen::Array<bool, 6, 1>::Constant(false);

  Means strains() const { return of_strain.select(value, 0); }
  Means stresses() const { return of_strain.select(0, value); }

  /// All as stresses, in a solid of that modulus.
  Means as_stress(double modulus) const { return stresses() + modulus * strains(); }
};

/// What a programme gives for the end of a step.
struct Given {
  double setting;
  double warming = 0;
  MeanLoad means{};
};

class Programme {
 public:
  Programme() : Programme(0) {}
  explicit Programme(double start) : knots_{{0, start, 0, {}}} {}

  /// Goes on from the last knot to these in `duration`, if that is any time at all.
  void extend(double duration, double value, double warming, const MeanLoad& means = {}) {
    if (end() + duration > end()) knots_.push_back({end() + duration, value, warming, means});
  }

  void extend(double duration, double value) { extend(duration, value, last_warming(), last_means()); }
  void hold(double duration) { extend(duration, last_value()); }

  double end() const { return knots_.back().time; }
  double last_value() const { return knots_.back().value; }
  double last_warming() const { return knots_.back().warming; }
  const MeanLoad& last_means() const { return knots_.back().means; }
  std::size_t segments() const { return knots_.size() - 1; }
  double highest() const { return std::ranges::max(knots_, {}, &Knot::value).value; }

  /// At each knot.
  std::vector<MeanLoad> mean_loads() const {
    std::vector<MeanLoad> all;
    for (const Knot& knot : knots_) all.push_back(knot.means);
    return all;
  }

  /// From zero, either way.
  double farthest() const { return std::max(highest(), -std::ranges::min(knots_, {}, &Knot::value).value); }

  /// The last time at which it is that far, or at which the mean load is largest,
  double end_of_loading() const { return most_loaded().time; }

  /// and that load, roughly as a stress.
  Means largest_means() const { return most_loaded().means.as_stress(usual_modulus); }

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

  /// Of each ramp or hold: the share of its whole range that the value, the mean load or the temperature
  /// passes in a second.
  std::vector<double> paces() const {
    const auto share = [](double change, double range) { return change != 0 ? std::abs(change) / range : 0; };
    const auto [least, most] = warmings();
    const double far = farthest();
    const double largest = largest_means().abs().maxCoeff();
    std::vector<double> all;
    for (std::size_t k = 1; k < knots_.size(); ++k) {
      const Knot& next = knots_[k];
      const Knot& last = knots_[k - 1];
      const Means change = next.means.as_stress(usual_modulus) - last.means.as_stress(usual_modulus);
      all.push_back(
          std::max({share(next.value - last.value, far), share(next.warming - last.warming, most - least),
                    share(change.abs().maxCoeff(), largest)}) /
          (next.time - last.time));
    }
    return all;
  }

  /// The ramp or hold that goes on from `time`, which must be before the end.
  std::size_t segment_at(double time) const { return after(time) - knots_.begin() - 1; }

  /// Whether the mean load and the temperature go on in a later `segment` much as in the one before, as they
  /// do along a measured path.
  bool goes_on_in(std::size_t segment) const {
    const auto keeps_its_rate = [&](const auto& of) {
      const auto rate = [&](std::size_t k) {
        return ((of(knots_[k + 1]) - of(knots_[k])) / (knots_[k + 1].time - knots_[k].time)).matrix().eval();
      };
      return (rate(segment) - rate(segment - 1)).norm() <= rate(segment).norm() / 2;
    };
    return (knots_[segment].means.of_strain == knots_[segment + 1].means.of_strain).all() &&
           keeps_its_rate([](const Knot& knot) { return knot.means.as_stress(usual_modulus); }) &&
           keeps_its_rate([](const Knot& knot) { return Eigen::Array<double, 1, 1>(knot.warming); });
  }

  /// The first knot after `time`, which must be before the end.
  double next_knot(double time) const { return after(time)->time; }

  /// The one before that.
  double last_knot(double time) const { return (after(time) - 1)->time; }

  double at(double time) const { return between(time, &Knot::value); }

  /// In K, since time zero.
  double warming(double time) const { return between(time, &Knot::warming); }

  /// For a step between two times, at the first of which the specimen has that `strain` and `stress`. A
  /// component ramps from the value that it has, since that is not known before if the other of the two was
  /// given.
  Given step(double from, double to, const Means& strain, const Means& stress) const {
    const Knot& next = *after(from + (to - from) / 2);
    const Means left = next.means.value - next.means.of_strain.select(strain, stress);
    return {at(to),
            warming(to),
            {next.means.value - left * (next.time - to) / (next.time - from), next.means.of_strain}};
  }

  /// Whether both give the same values up to `time`.
  bool agrees_until(const Programme& other, double time) const {
    const auto agree_at = [&](const Knot& knot) {
      const double then = std::min(knot.time, time);
      const auto agree = [](double own, double theirs) {
        return std::abs(own - theirs) <= 1e-9 * (1 + std::abs(own));
      };
      const MeanLoad own = means_at(then);
      const MeanLoad theirs = other.means_at(then);
      return agree(at(then), other.at(then)) && agree(warming(then), other.warming(then)) &&
             (then == 0 || (own.of_strain == theirs.of_strain).all()) &&
             std::ranges::equal(own.value, theirs.value, agree);
    };
    return std::ranges::all_of(knots_, agree_at) && std::ranges::all_of(other.knots_, agree_at);
  }

 private:
  struct Knot {
    double time;
    double value;
    double warming;
    MeanLoad means;
  };

  static constexpr double usual_modulus = 10;  // In GPa: about a plateau's stress over its strain.

  const Knot& most_loaded() const {
    return *std::ranges::max_element(knots_, {}, [](const Knot& knot) {
      return std::pair(std::abs(knot.value) + knot.means.as_stress(usual_modulus).abs().maxCoeff(),
                       knot.time);
    });
  }

  /// As if a component that changes its kind started from zero.
  MeanLoad means_at(double time) const {
    const auto next = std::ranges::lower_bound(knots_, time * (1 - 1e-12), {}, &Knot::time);
    if (next == knots_.begin() || next == knots_.end())
      return next == knots_.end() ? last_means() : next->means;
    const Knot& last = *(next - 1);
    const Means from = (last.means.of_strain == next->means.of_strain).select(last.means.value, 0);
    return {from + (next->means.value - from) * (time - last.time) / (next->time - last.time),
            next->means.of_strain};
  }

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
