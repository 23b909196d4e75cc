#include "base/profile.hpp"

#include "kernels/loop/backend.hpp"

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
                                                      {"output", "BainOutput"}}};

}  // namespace

const char* phase_name(int phase) { return phase_names.at(phase).summary; }

Profile::Profile() : since_(MPI_Wtime()) {
  for (int phase = 0; phase < phase_count; ++phase) {
    check(PetscLogEventRegister(phase_names.at(phase).event, MAT_CLASSID, &events_.at(phase)));
  }
}

void Profile::switch_to(Phase phase) {
  Kokkos::fence();
  const double now = MPI_Wtime();
  seconds_.at(static_cast<int>(current_)) += now - since_;
  since_ = now;
  current_ = phase;
}

std::array<double, phase_count> Profile::seconds() {
  switch_to(current_);
  return seconds_;
}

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
