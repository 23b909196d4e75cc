// Requests to stop a run early: a signal, or the wall-time limit.
#pragma once

#include <mpi.h>

#include <chrono>
#include <limits>
#include <string>

namespace bain {

class StopRequest {
 public:
  /// From now on SIGUSR1, SIGTERM and SIGINT only ask for a stop. A second SIGINT ends the process.
  static void catch_signals();

  void limit_to(double seconds) { limit_ = seconds; }

  /// Since this object was made.
  double elapsed() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// Whether any rank has been asked. Collective.
  bool poll(MPI_Comm comm);

  /// What made `poll` true.
  std::string cause() const;

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double limit_ = std::numeric_limits<double>::infinity();
  int cause_ = 0;
};

/// Seconds, a number with s, m, h or d after it, or Slurm's [D-]HH:MM:SS or MM:SS.
double parse_duration(const std::string& text);

}  // namespace bain
