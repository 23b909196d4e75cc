// A transfer between two meshes is one scalar stencil, which serves all of a node's values.
#pragma once

#include "kernels/cell/tetrahedron.hpp"
#include "kernels/loop/arrays.hpp"

namespace bain {

/// A node takes the mean of four of the other mesh's, of which any may be the same.
using Stencil = Vector<int, 4>;

struct Interpolating {
  Array<const Stencil> stencils;
  Field<const double> from;
  double* to;
  bool adds;
};

template <int width>
struct Interpolate : Interpolating {
  KOKKOS_FUNCTION void operator()(int node, int first, int end) const {
    const Stencil& own = stencils(node);
    const double* const source[4] = {from.at(own[0]), from.at(own[1]), from.at(own[2]), from.at(own[3])};
    double* target = to + static_cast<std::size_t>(node) * from.stride;
    for (; first < end; first += width) {
      double mean[width];
      BAIN_UNROLL
      for (int k = 0; k < width; ++k) {
        const int slot = first + k;
        mean[k] = ((source[0][slot] + source[1][slot]) + (source[2][slot] + source[3][slot])) / 4;
      }
      BAIN_UNROLL
      for (int k = 0; k < width; ++k) target[first + k] = adds ? target[first + k] + mean[k] : mean[k];
    }
  }
};

inline void interpolate(const Interpolating& parts) {
  in_widths<Interpolate>("interpolate", static_cast<int>(parts.stencils.size()), parts.from.stride, parts);
}

/// The stencils' transpose: the takers of each node of the mesh that they read.
struct Takers {
  Array<const int> first;
  Array<const int> all;  ///< 4 × the node + how many quarters it takes − 1.
};

struct Restricting {
  Takers takers;
  const double* from;
  Array<const SlotMask> zeroed;  ///< The slots of each owned node that become zero, or empty.
  Field<double> sums;
};

template <int width>
struct Restrict : Restricting {
  KOKKOS_FUNCTION void operator()(int node, int first, int end) const {
    const unsigned skipped = zeroed.size() > 0 && node < sums.owned_nodes ? zeroed(node) : 0;
    for (; first < end; first += width) {
      double sum[width] = {};
      for (int taker = takers.first(node); taker < takers.first(node + 1); ++taker) {
        const unsigned code = takers.all(taker);
        const double* values = from + static_cast<std::size_t>(code / 4) * sums.stride + first;
        const double share = (code % 4 + 1) / 4.0;
        BAIN_UNROLL
        for (int k = 0; k < width; ++k) sum[k] += share * values[k];
      }
      BAIN_UNROLL
      for (int k = 0; k < width; ++k)
        sums.at(node)[first + k] = (skipped >> (first + k) & 1U) != 0 ? 0 : sum[k];
    }
  }
};

inline void sum_from_takers(const Restricting& parts) {
  in_widths<Restrict>("restrict", static_cast<int>(parts.takers.first.size()) - 1, parts.sums.stride, parts);
}

}  // namespace bain
