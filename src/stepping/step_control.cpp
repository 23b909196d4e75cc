#include "stepping/step_control.hpp"

#include "solver/thresholds.hpp"

namespace bain {

StepControl::StepControl(const Case& c) : time_(c.time) {
  const Programme& programme = c.programme();
  for (double time = 0; time < programme.end();) landings_.push_back(time = programme.next_knot(time));
  if (!time_.adaptive || !c.output.fields) return;
  for (const double time : c.output.fields_at_s) {
    const auto next = std::ranges::lower_bound(landings_, time);
    const double before = next == landings_.begin() ? 0 : *(next - 1);
    if (next != landings_.end() && std::min(*next - time, time - before) > time_.min_step_s)
      landings_.insert(next, time);
  }
}

double StepControl::first_size() const {
  return time_.adaptive ? std::min(time_.step_s, time_.max_step_s) : time_.step_s;
}

double StepControl::end_of_step(double time, double size) const {
  size = time_.adaptive ? std::min(size, time_.max_step_s) : time_.step_s;
  const double landing = *std::ranges::upper_bound(landings_, just_after(time));
  const double left = landing - time;
  if (left <= size * (1 + 1e-6)) return landing;
  // Two even steps rather than a whole one and a sliver.
  if (time_.adaptive && left < 1.5 * size) return time + left / 2;
  return time + size;
}

double StepControl::after_success(double size, double taken, int newton_its) const {
  if (!time_.adaptive) return size;
  const double factor =
      std::clamp(static_cast<double>(thresholds::desired_newton_its) / std::max(newton_its, 1), 0.5, 1.5);
  const double next = factor < 1 ? factor * size : std::max(size, factor * taken);
  return std::clamp(next, time_.min_step_s, time_.max_step_s);
}

std::optional<double> StepControl::after_failure(double taken) const {
  if (!time_.adaptive || taken / 2 < time_.min_step_s) return {};
  return taken / 2;
}

}  // namespace bain
