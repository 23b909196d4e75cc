// What runs, but misleads.
#pragma once

#include "mesh/specimen.hpp"
#include "stepping/records.hpp"

namespace bain {

/// Adds to the `doubts` of the survey, and returns all warnings of the case.
std::vector<std::string> warnings(const Case& c, const Survey& specimen, Doubts& doubts);

/// Refuses an initial state that misses the specimen or falls between its nodes, and questions one that is
/// barely resolved. It builds the coarsest mesh.
void judge_planting(const Case& c, Doubts& doubts);

/// The warnings that an accepted step calls for, if it ends the loading or the run: that there is no
/// martensite, with how near it came, or that it is a blend.
std::vector<std::string> findings(const Case& c, const StepRecord& record);

/// The least 4γ/πℓ between austenite and a variant.
double barrier_MPa(const Material& material);

/// The force towards each variant in austenite that is free of stress, in MPa.
Eigen::ArrayXd chemical_gains(const Case& c);

/// For the best variant of the best grain, with no change of stiffness. It is not finite if none gains.
double nucleation_stress_MPa(const Case& c);

/// Sentences that give the threshold of nucleation as a stress for the case's loading, or as an undercooling.
std::string threshold_text(const Case& c);

}  // namespace bain
