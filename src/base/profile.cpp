#include "base/profile.hpp"

#include <algorithm>
#include <numeric>

#include "base/mpi.hpp"
#include "base/runtime.hpp"
#include "base/system_compat.hpp"
#include "kernels/loop/launch.hpp"

namespace bain {
namespace {

struct Names {
  const char* summary;
  const char* event;
};

constexpr std::array<Names, phase_count> phase_names{{{"other", "BainOther"},
                                                      {"setup", "BainSetup"},
                                                      {"residual", "BainResidual"},
                                                      {"linearise", "BainLinearise"},
                                                      {"tangent", "BainTangent"},
                                                      {"smoother_tangent", "BainSmoothTangent"},
                                                      {"build_blocks", "BainBuildBlocks"},
                                                      {"apply_blocks", "BainApplyBlocks"},
                                                      {"halo", "BainHalo"},
                                                      {"coarse_assembly", "BainCoarseMatrix"},
                                                      {"petsc", "BainNewton"},
                                                      {"adapt", "BainAdapt"},
                                                      {"output", "BainOutput"}}};

Cost cost_so_far() {
  const auto [messages, bytes, reductions] = traffic_so_far();
  const double parallel = device().kernel_seconds + device().host_loop_seconds + device().petsc_seconds;
  return {MPI_Wtime(),
          messages,
          bytes,
          reductions,
          processor_seconds() - parallel,
          parallel * thread_count(),
          device().host_loop_seconds * thread_count()};
}

}  // namespace

Cost& Cost::add(const Cost& other, double factor) {
  for (const auto part : {&Cost::seconds, &Cost::messages, &Cost::bytes, &Cost::reductions,
                          &Cost::serial_seconds, &Cost::parallel_seconds, &Cost::host_seconds})
    this->*part += factor * other.*part;
  return *this;
}

const char* phase_name(int phase) { return phase_names.at(phase).summary; }

Profile::Profile()
    : since_(cost_so_far()),
      kernel_seconds_(device().kernel_seconds),
      waits_(on_device && has_option("-log_view")) {
  costs_.at(static_cast<int>(Phase::setup)).serial_seconds = since_.serial_seconds;  // The program's start.
  for (int phase = 0; phase < phase_count; ++phase) {
    check(PetscLogEventRegister(phase_names.at(phase).event, MAT_CLASSID, &events_.at(phase)));
  }
}

void Profile::switch_to(Phase phase) {
  if (waits_) wait_for_device();
  const Cost now = cost_so_far();
  costs_.at(static_cast<int>(current_)).add(now).add(since_, -1);
  since_ = now;
  current_ = phase;
}

std::array<Cost, phase_count> Profile::costs() {
  switch_to(current_);
  return costs_;
}

void Profile::end_iteration(double cost) {
  const double before = std::exchange(kernel_seconds_, device().kernel_seconds);
  iterations_.push_back(on_device ? cost : kernel_seconds_ - before);
}

double Profile::balance(MPI_Comm comm) const {
  std::vector<double> largest = iterations_;
  reduce_in_place<double>(comm, largest, MPI_MAX);
  const double mean =
      reduced(comm, std::reduce(iterations_.begin(), iterations_.end()), MPI_SUM) / size_of(comm);
  return mean > 0 ? mean / std::reduce(largest.begin(), largest.end()) : 1;
}

double Profile::peak_heap_bytes() { return peak_heap_ = std::max(peak_heap_, heap_bytes()); }

Profile::Scope::Scope(Profile& profile, Phase phase) : profile_(profile), outer_(profile.current_) {
  profile.switch_to(phase);
  check(PetscLogEventBegin(profile.events_.at(static_cast<int>(phase)), 0, 0, 0, 0));
}

Profile::Scope::~Scope() {
  const int phase = static_cast<int>(profile_.current_);
  profile_.switch_to(outer_);
  static_cast<void>(PetscLogEventEnd(profile_.events_[phase], 0, 0, 0, 0));
}

}  // namespace bain
