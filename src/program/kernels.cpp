#include "base/runtime.hpp"
#include "physics/physics.hpp"
#include "program/kernel_counts.hpp"

namespace bain {

NodeLayout node_layout(const Case& c) {
  const int variants = c.material.variants();
  if (variants <= kernel_counts.back())
    return {variants, *std::ranges::lower_bound(kernel_counts, variants), c.model.elastic_only};
  throw InputError("the material has " + std::to_string(variants) +
                   " variants, and this build has no kernels for so many; add 12 to CMake's BAIN_VARIANTS");
}

std::unique_ptr<Physics> make_physics(const Model& model) {
  return with_kernel_count(model.phases.variants(), [&]<int N>() { return physics_for<N>(model); });
}

const char* instruction_set_of_kernels() { return instruction_set(); }

}  // namespace bain
