// How the contact term changes with the tip's depth. To lower the tip is to raise the surface, so all follows
// from the term's own derivatives along z.
#pragma once

#include "kernels/loop/surface.hpp"

namespace bain {

/// This rank's part of the load, and of its derivative by the depth.
inline void sum_load(const Surface& surface, const Indenter& indenter, const Field<const double>& state,
                     const Result& load, const Result& slope) {
  sum_each(
      "load", surface.face_count(),
      BAIN_LAMBDA(int face, double& sum) {
        for (const Vector<double, 3>& force : surface.contact(face, indenter, state).force) sum += force[2];
      },
      load);
  sum_each(
      "slope of the load", surface.face_count(),
      BAIN_LAMBDA(int face, double& sum) {
        Vector<double, 3> position[3];
        surface.locate(face, state, position);
        const FaceStiffness stiffness = face_stiffness(indenter, position, surface.faces(face).area);
        for (int pair = 0; pair < 9; ++pair) sum += stiffness.between[voigt(pair / 3, pair % 3)](2, 2);
      },
      slope);
}

/// Newton's estimate of how far the tip is below the depth at which it first touches this rank's faces. A gap
/// is convex, so the tip does not pass that depth if it comes down by this estimate.
inline void find_overlap(const Surface& surface, const Indenter& indenter, const Field<const double>& state,
                         const Result& overlap) {
  largest_of_each(
      "overlap", surface.face_count(),
      BAIN_LAMBDA(int face, double& most) {
        Vector<double, 3> position[3];
        surface.locate(face, state, position);
        for (int q = 0; q < 3; ++q) {
          const Gap<double> gap = indenter.tip(offset_of(indenter, position, q));
          if (gap.normal[2] < -1e-6 && gap.value / gap.normal[2] > most) most = gap.value / gap.normal[2];
        }
      },
      overlap);
}

/// Adds the change of the contact forces with the depth, and sums this rank's part of the
/// load's.
inline void add_depth_coupling(const Contact& surface, const Field<double>& coupling, const Result& slope) {
  sum_each(
      "coupling to the depth", surface.node_count(),
      BAIN_LAMBDA(int index, double& sum) {
        if (!surface.near_tip(index)) return;
        surface.each_corner(index, [&](int face, int vertex) {
          for (int b = 0; b < 3; ++b) {
            const Symmetric<double>& stiffness = surface.stiffness(face).between[voigt(vertex, b)];
            for (int i = 0; i < 3; ++i) coupling.at(surface.nodes(index))[i] += stiffness(i, 2);
            sum += stiffness(2, 2);
          }
        });
      },
      slope);
}

}  // namespace bain
