// The chemical, interface and dissipation terms, integrated exactly. Each is the mass or the Laplace matrix
// times a constant N×N matrix. That one is applied first, at the nodes, which cells share.
#pragma once

#include "kernels/cell/patch.hpp"
#include "kernels/point/phase_field.hpp"

namespace bain {

/// The mean of Nₐ N_b in a cell, for two vertices. For a = b it is twice that.
inline constexpr double vertex_overlap = 1.0 / 20;

/// The same at the centroid alone, for any two.
inline constexpr double centroid_overlap = 1.0 / 16;

template <class Scalar>
BAIN_FUNCTION Scalar overlap_of(int a, int b) {
  return Scalar(a == b ? 2 * vertex_overlap : vertex_overlap);
}

/// What the η of a node b give to the force on a vertex a of a cell of volume V around it:
///
///   V `even` + (a = b) V `own` + `graded` ∫ ∇Nₐ·∇N_b
template <class Real, int N>
struct Source {
  Vector<Real, N> even, own, graded;
};

/// For a force `density` that is linear in each cell.
template <class Real, int N>
BAIN_FUNCTION Source<Real, N> source_of(const Vector<Real, N>& density, const Vector<Real, N>& graded) {
  const Vector<Real, N> share = scaled(Lane<Real>(vertex_overlap), density);
  return {share, share, graded};
}

template <class Scalar, int N, class Real>
BAIN_FUNCTION Source<Real, N> residual_source(const PhaseField<Scalar, N>& terms, const Vector<Real, N>& eta,
                                              const Vector<Real, N>& step) {
  Vector<Real, N> density = times(terms.barrier, terms.alike, eta);
  add(density, times(terms.viscosity, terms.alike, step));
  add(density, converted<Vector<Real, N>>(terms.threshold));
  return source_of(density, times(terms.gradient, terms.alike, eta));
}

/// The centroid's share of the unresolved stiffness is the elastic term's.
template <class Scalar, int N, class Real>
BAIN_FUNCTION Source<Real, N> tangent_source(const PhaseField<Scalar, N>& terms,
                                             const Vector<Real, N>& change) {
  Vector<Real, N> density = times(terms.barrier, terms.alike, change);
  add(density, times(terms.viscosity, terms.alike, change));
  Source<Real, N> source = source_of(density, times(terms.gradient, terms.alike, change));
  if (terms.unresolved[0] == 0) return source;
  const Vector<Real, N> unresolved = times(terms.unresolved, change);
  add_scaled(source.own, Scalar(vertex_overlap), unresolved);
  add_scaled(source.even, Scalar(vertex_overlap - centroid_overlap), unresolved);
  return source;
}

/// Adds the forces on one cell's vertices, whose Sources are `source(vertex, k)`, with k through all three
/// parts.
template <int N, class Real, class Sources, class Add>
BAIN_FUNCTION void add_quadratic_forces(const Shape<Real>& shape, const Sources& source, const Add& add_to) {
  BAIN_UNROLL
  for (int i = 0; i < N; ++i) {
    const Real even = (source(0, i) + source(1, i)) + (source(2, i) + source(3, i));
    Vector<Real, 3> rise;
    BAIN_UNROLL
    for (int b = 0; b < 3; ++b) rise[b] = source(1 + b, 2 * N + i) - source(0, 2 * N + i);
    BAIN_UNROLL
    for (int a = 0; a < 4; ++a) {
      add_to(a, eta_slot(i),
             shape.volume * (even + source(a, N + i)) + shape.laplacian(a, 1) * rise[0] +
                 shape.laplacian(a, 2) * rise[1] + shape.laplacian(a, 3) * rise[2]);
    }
  }
}

/// The same for a whole patch, in a third of the arithmetic: a pair of nodes counts once, however many cells
/// share it. It calls `source_at(node)` and `add_to(node, slot, value)` with the patch's nodes.
template <int N, class Real, class SourceAt, class Add>
BAIN_FUNCTION void add_quadratic_forces(const PatchLinks& links, int nodes, const Frame<Real>& frame,
                                        const SourceAt& source_at, const Add& add_to) {
  const Symmetric<Real> metric =
      scaled(frame.cell_volume, symmetric_product(frame.gradients, transposed(frame.gradients)));
  Real volume[PatchLinks::max_kinds];
  Real laplacian[PatchLinks::max_kinds];
  for (int k = 0; k < links.kind_count; ++k) {
    volume[k] = Lane<Real>(links.kinds[k].cells) * frame.cell_volume;
    laplacian[k] = dot(metric, converted<Symmetric<Lane<Real>>>(links.kinds[k].gradients));
  }
  Source<Real, N> sources[PatchLayout::max_nodes];
  for (int node = 0; node < nodes; ++node) sources[node] = source_at(node);
  for (int node = 0; node < nodes; ++node) {
    Vector<Real, N> force = scaled(volume[links.all[links.first[node]].kind], sources[node].own);
    for (int k = links.first[node]; k < links.first[node + 1]; ++k) {
      const PatchLinks::Link link = links.all[k];
      add_scaled(force, volume[link.kind], sources[link.node].even);
      add_scaled(force, laplacian[link.kind], sources[link.node].graded);
    }
    BAIN_UNROLL
    for (int i = 0; i < N; ++i) add_to(node, eta_slot(i), force[i]);
  }
}

/// The tangent's entry between variant i at vertex a and variant j at b.
template <class Scalar, int N, class Real>
BAIN_FUNCTION Real quadratic_entry(const PhaseField<Scalar, N>& terms, const Shape<Real>& shape, int a, int i,
                                   int b, int j) {
  const auto mean = overlap_of<Scalar>(a, b);
  return ((terms.barrier(i, j) + terms.viscosity(i, j)) * mean +
          terms.unresolved(i, j) * (mean - Scalar(centroid_overlap))) *
             shape.volume +
         terms.gradient(i, j) * shape.laplacian(a, b);
}

/// Calls `add_entry(a, row, b, column, value)` for those between two vertices, `row` ≥ `column`.
template <class Scalar, int N, class Real, class AddEntry>
BAIN_FUNCTION void add_quadratic_entries(const PhaseField<Scalar, N>& terms, const Shape<Real>& shape, int a,
                                         int b, const AddEntry& add_entry) {
  for (int i = 0; i < N; ++i) {
    for (int j = 0; j <= i; ++j)
      add_entry(a, eta_slot(i), b, eta_slot(j), quadratic_entry(terms, shape, a, i, b, j));
  }
}

/// Adds that of two variants, `i` ≥ `j`, to each vertex's packed block, with an `elastic` one that is the
/// same for all.
template <class Scalar, int N, class Real, class Add>
BAIN_FUNCTION void add_to_blocks(const PhaseField<Scalar, N>& terms, const Shape<Real>& shape, int i, int j,
                                 const Real& elastic, const Add& add_to) {
  Vector<Real, 4> entry;
  BAIN_UNROLL
  for (int a = 0; a < 4; ++a) entry[a] = elastic + quadratic_entry(terms, shape, a, i, a, j);
  BAIN_UNROLL
  for (int a = 0; a < 4; ++a) add_to(a, packed_size(eta_slot(i)) + eta_slot(j), entry[a]);
}

template <class Scalar, int N, class Real, class State, class Old>
BAIN_FUNCTION Real quadratic_energy(const PhaseField<Scalar, N>& terms, const Shape<Real>& shape,
                                    const State& state, const Old& old) {
  Real energy{};
  BAIN_DEVICE_UNROLL
  for (int b = 0; b < 4; ++b) {
    const auto eta = [&](int j) { return state(b, eta_slot(j)); };
    const auto step = [&](int j) { return state(b, eta_slot(j)) - old(b, eta_slot(j)); };
    for (int i = 0; i < N; ++i) {
      energy += Scalar(0.25) * terms.threshold[i] * shape.volume * eta(i);
      const Real barrier = row_times(terms.barrier, i, eta);
      const Real gradient = row_times(terms.gradient, i, eta);
      const Real drag = row_times(terms.viscosity, i, step);
      BAIN_DEVICE_UNROLL
      for (int a = 0; a < 4; ++a) {
        const Real now = state(a, eta_slot(i));
        energy += Scalar(0.5) * (overlap_of<Scalar>(a, b) * shape.volume *
                                     (now * barrier + (now - old(a, eta_slot(i))) * drag) +
                                 shape.laplacian(a, b) * now * gradient);
      }
    }
  }
  return energy;
}

}  // namespace bain
