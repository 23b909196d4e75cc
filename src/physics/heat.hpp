// Latent heat, with one temperature for the specimen: c Ṫ = s T₀ ξ̇ − c (T − Tₑ)/r, where ξ is the mean of Σ
// ηᵢ.
//
// By the scheme of the steps, T at a step's end is linear in ξ, so it follows at every state that Newton
// tries.
#pragma once

#include "kernels/loop/globals.hpp"
#include "mesh/grid.hpp"
#include "physics/model.hpp"

namespace bain {

class Heat {
 public:
  /// The warming at the end of one step.
  struct Line {
    double before;  ///< If ξ stays at `start`.
    double slope = 0;
    double start = 0;
  };

  Heat(const Case& c, const Grid& grid, double volume)
      : grid_(grid),
        volume_(volume),
        entropy_(1e-3 * c.material.entropy_MPa_K),
        latent_(c.heat
                    ? c.material.entropy_MPa_K * c.material.equilibrium_temperature_K / c.heat->capacity_MPa_K
                    : 0),
        relaxation_(c.heat ? c.heat->relaxation_s : 0) {}

  /// In K: by how much the whole transformation warms a specimen that loses no heat. It is zero without
  /// [heat].
  double latent() const { return latent_; }

  /// For a step that counts from the state `old` and its warming, and ends in those `surroundings`.
  /// Collective.
  Line line(const Step& step, Vec old, double surroundings) const {
    if (latent_ == 0) return {surroundings};
    const double kept = 1 / (1 + step.duration / relaxation_);
    return {kept * step.warming + (1 - kept) * surroundings, kept * latent_, transformed(old)};
  }

  double warming(const Line& line, Vec state) const {
    return line.slope == 0 ? line.before : line.before + line.slope * (transformed(state) - line.start);
  }

  /// What the potential has beside the chemical energy at that warming, but for a constant.
  double energy(const Line& line, double warming) const {
    if (line.slope == 0) return 0;
    const double now = line.start + (warming - line.before) / line.slope;
    return -volume_ * entropy_ * line.slope * now * now / 2;
  }

  /// The warming's, as Border::Column gives it. The potential is concave in it, and so convex in ξ.
  double column(const Line& line, Vec coupling) const {
    const Writing values(coupling);
    spread_over_variants(entropy_, grid_.volume, grid_.field(values.view(), {}));
    zero_at(grid_.supported, values.view());
    return -volume_ * entropy_ / line.slope;
  }

 private:
  double transformed(Vec state) const {
    integrate_variants(grid_.volume, grid_.field(Reading(state).view(), {}), result_in(result_, 0));
    return reduced(grid_.comm, to_vector(result_)[0], MPI_SUM) / volume_;
  }

  const Grid& grid_;
  double volume_, entropy_, latent_, relaxation_;
  Array<double> result_ = zeros<double>("results", 1);
};

}  // namespace bain
