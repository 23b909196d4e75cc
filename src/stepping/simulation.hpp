// Steps a case through its loading programme.
#pragma once

#include "solver/lifting.hpp"
#include "stepping/step_control.hpp"

namespace bain {

class Simulation {
 public:
  /// `stop` is asked before each Newton iteration, and must give all ranks one answer.
  Simulation(
      MPI_Comm comm, const Case& c, Profile& profile, std::function<bool()> stop = [] { return false; });

  bool finished() const { return just_after(progress_.time) >= programme_.end(); }

  /// Takes one step, or returns nothing if told to stop. It throws if the step fails for good. In both cases
  /// the last accepted step stays as it was.
  std::optional<StepRecord> advance();

  /// A restart fills these.
  Progress& progress() { return progress_; }
  Vec state() const { return last_; }
  Vec previous_state() const { return before_; }

  const Programme& programme() const { return programme_; }
  Problem& problem() { return problem_; }
  Newton& newton() { return newton_; }

 private:
  Extrapolation extrapolation(double end) const;

  /// Sets `trial_` to the first guess of the problem's step, and returns the size of the step's first
  /// residual.
  double predict(double end);

  [[noreturn]] void fail(const Newton::Result& result, double end) const;

  Programme programme_;
  StepControl control_;
  bool adaptive_;
  bool starts_at_rest_;
  Problem problem_;
  Newton newton_;
  Progress progress_;
  OwnedVec before_, last_, trial_;
  std::optional<Lifting> lifting_;
};

}  // namespace bain
