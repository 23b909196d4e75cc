// What a run shows as it goes: a bar on a terminal, one line for each step in a log.
#pragma once

#include <deque>
#include <string>

#include "base/pinned.hpp"
#include "stepping/records.hpp"

namespace bain {

class ProgressDisplay : Pinned {
 public:
  /// The run goes from `start` to `end` seconds of the experiment.
  ProgressDisplay(double start, double end, bool periodic);
  ~ProgressDisplay();

  void show(const StepRecord& record);

 private:
  struct Mark {
    double wall, time;
  };

  double end_;
  bool periodic_;
  bool terminal_;
  bool bar_shown_ = false;
  std::deque<Mark> recent_;  // The cost of a step grows with the martensite, so only these predict the rest.
};

/// As 12s, 3m05s or 2h40m.
std::string duration_text(double seconds);

/// To the first rank's standard output, at once. A closed pipe or a full log is no reason to lose a run.
void say(const std::string& text);

}  // namespace bain
