// The subcommands. Each is collective over MPI_COMM_WORLD.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "base/error.hpp"
#include "check/footprint.hpp"
#include "cli/stop.hpp"

namespace bain {

struct Arguments {
  std::string case_file;
  std::vector<std::string> overrides;
  std::vector<std::string> petsc_options;
  std::optional<double> memory_gb;
  std::optional<double> device_memory_gb;
  std::optional<std::string> out;
  std::optional<std::string> wall_time;
  std::optional<std::string> checkpoint;
  bool restart = false;
  bool overwrite = false;
  bool time_kernels = false;
  bool json = false;

  /// Of a run's results.
  std::filesystem::path folder() const {
    return out.value_or(std::filesystem::path(case_file).stem().string() + ".out");
  }
};

struct Admitted {
  Case c;
  Footprint size;  ///< With the finest cells everywhere.
  Footprint least_size;
  Likely likely;

  Memory available;  ///< On all the machines and devices that this job runs on.
  std::vector<std::string> warnings;
};

/// Reads the case, and refuses it if it cannot run in this job.
Admitted admit_case(const Arguments& arguments);
void print_warnings(const std::vector<std::string>& warnings);

Status bench_command(const Arguments& arguments);
Status check_command(Arguments arguments);
Status run_command(const Arguments& arguments, StopRequest& stop);

/// Parses the command line and runs it.
Status dispatch(std::vector<std::string> words, StopRequest& stop);

}  // namespace bain
