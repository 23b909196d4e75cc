#include "physics/control.hpp"

#include <cmath>
#include <limits>

#include "kernels/loop/depth.hpp"

namespace bain {
namespace {

constexpr int most_depths = 100;
constexpr double settled_nm = 1e-9;    // Newton's next correction would be round-off.
constexpr double hovering_nm = 1e-10;  // Above the surface, so that round-off gives no contact.
constexpr double unbounded = std::numeric_limits<double>::infinity();

}  // namespace

Control::Control(const Case::Indenter& given, const Model& model)
    : model_(model),
      sets_depth_(given.sets_depth()),
      sets_load_(given.sets_load),
      frame_(given.frame_stiffness_uN_nm / micronewtons),
      stride_(std::max(given.deepest_nm() / 4, 1e-3)) {}

double Control::force(double setting, double depth) const {
  return sets_load_ ? setting / micronewtons : frame_ * (setting - depth);
}

double Control::energy(double setting, double depth) const {
  return force(setting, depth) * (sets_load_ ? -depth : (setting - depth) / 2);
}

double Control::drive(double setting, double depth) const {
  if (!sets_load_) return setting;
  return frame_ > 0 ? depth + force(setting, depth) / frame_ : depth;
}

std::optional<double> Control::column(const Grid& grid, const Contact& contact, Vec coupling) const {
  const Writing values(coupling);
  set_zero(values.view());
  if (ghosts_.size() == 0) ghosts_ = grid.make_ghosts();
  set_zero<double>(ghosts_);
  add_depth_coupling(contact, grid.field(values.view(), ghosts_), result_in(results_, 0));
  grid.add_to_owners(grid.field(values.view(), ghosts_));
  zero_at(grid.supported, values.view());
  const double slope = reduced(grid.comm, to_vector(results_)[0], MPI_SUM);
  if (slope == 0) return {};
  return stiffness() + slope;
}

double Control::clearance(const Grid& grid, const Field<const double>& state, double depth) const {
  find_overlap(grid.surface, model_.indenter(depth), state, result_in(results_, 0));
  const double overlap = reduced(grid.comm, to_vector(results_)[0], MPI_MAX);
  return overlap > -1e300 ? -overlap : unbounded;
}

// The load rises with the depth, and is convex but for the tip's curvature. So Newton's method converges, and
// bisection only guards it.
double Control::depth(const Grid& grid, const Field<const double>& state, double setting,
                      double guess) const {
  if (sets_depth_) return setting;
  const bool unloaded = sets_load_ && setting == 0;
  double shallow = -unbounded;
  double deep = unbounded;
  double depth = std::isfinite(guess) ? guess : 0;
  for (int k = 0; k < most_depths && std::isfinite(depth); ++k) {
    double move = unloaded ? clearance(grid, state, depth) - hovering_nm : 0;
    if (!unloaded) {
      sum_load(grid.surface, model_.indenter(depth), state, result_in(results_, 0), result_in(results_, 1));
      std::vector<double> contact = to_vector(results_);
      reduce_in_place<double>(grid.comm, contact, MPI_SUM);
      const double excess = force(setting, depth) - contact[0];
      (excess > 0 ? shallow : deep) = depth;
      move = excess / (stiffness() + std::max(contact[1], 0.0));
      if (contact[0] != 0) move = std::clamp(move, -stride_, stride_);
      if (contact[0] == 0 && move > stride_) move = std::min(move, clearance(grid, state, depth) + stride_);
      if (depth + move < shallow || depth + move > deep) move = (shallow + deep) / 2 - depth;
    }
    depth += move;
    if (std::abs(move) < settled_nm) return depth;
  }
  return std::nan("");
}

}  // namespace bain
