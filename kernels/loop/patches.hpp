// What the loop over cells takes.
//
// It runs a Term, which says what to read and what to do with it:
//   Scalar                     the precision of the arithmetic
//   input[fields], reads       nodal fields, and how many leading values of each are used
//   quadratic, source(values)  how many η have quadratic terms, and their Source from one node's values
//   outputs, target(node, k)   where the results of a node are added
//   turn_sums(rotation, at)    turns a node's results; the first three values of an input are a vector
//   cell(shape, in, add)       the cell code; in(vertex, k) counts through the fields
#pragma once

#include <cstdint>

#include "kernels/cell/axes.hpp"
#include "kernels/cell/mean_strain.hpp"
#include "kernels/cell/quadratic.hpp"
#include "kernels/loop/chunks.hpp"

namespace bain {

/// What a patch holds, which decides how cheaply its tangent may be evaluated. A set of kinds is their
/// bitwise or.
enum Kind : std::uint8_t {
  unstrained = 1,  ///< Austenite that the penalty holds, at small strain.
  strained = 2,    ///< Such austenite at finite strain.
  mixed = 4,       ///< Anything else.
  any_kind = 7,
};

/// Patches of one depth and one solid.
struct Patches {
  Array<const PatchLayout> layout;  ///< Theirs, and that of their children.
  Array<const int> nodes;           ///< `layout.nodes` for each patch.
  Array<const Frame<double>> frames;
  int cells_in_each;

  /// With grains, what turns the specimen's axes into each patch's crystal's. The frames are then in those.
  Array<const Matrix<double>> axes{};
  int solid = 0;  ///< The alloy is 0. In the others η is zero, and they have the kernels of austenite.

  /// In a periodic specimen, each patch adds here its part of the force on the mean strain.
  Array<Symmetric<double>> moments{};

  KOKKOS_FORCEINLINE_FUNCTION bool periodic() const { return moments.size() > 0; }
  int count() const { return static_cast<int>(frames.size()); }
};

/// A range of patches, with their kinds.
struct Sweep {
  Patches patches;
  int first_patch, end_patch;
  Array<std::uint8_t> kind;  ///< Of all these patches.
  Chunks chunks;             ///< On a host. They follow the kinds, but only the speed depends on that.
};

/// The members of a Term that most share.
template <class Real, class Input, class Output, int field_count, int read_count, int output_count,
          bool forces = false>
struct TermBase {
  using Scalar = Real;
  static constexpr int fields = field_count;
  static constexpr int reads = read_count;
  static constexpr int quadratic = 0;
  static constexpr int outputs = output_count;
  static constexpr int adjacent = output_count;  ///< So many of them lie side by side in `output`.

  static constexpr bool gives_forces = forces;  ///< The first three are, and so have a moment.

  Input input[field_count];
  Output output;

  KOKKOS_FORCEINLINE_FUNCTION auto& target(int node, int k) const { return output.at(node)[k]; }

  template <class Number, class At>
  KOKKOS_FORCEINLINE_FUNCTION static void turn_sums(const Matrix<Number>& rotation, const At& at) {
    if constexpr (outputs >= 3) turn_vector(rotation, at);
  }

  /// The accessor of one input field.
  template <class In>
  KOKKOS_FORCEINLINE_FUNCTION static auto field(const In& in, int index) {
    return [&in, index](int vertex, int slot) { return in(vertex, index * reads + slot); };
  }
};

/// The values at a node that `add_cell` reads: those of the fields, and then its Source.
template <class Term>
inline constexpr int values_of = Term::fields* Term::reads + 3 * Term::quadratic;

template <class Term, class Real>
BAIN_FUNCTION void append_source(const Term& term, Real* values) {
  if constexpr (Term::quadratic > 0) {
    constexpr int n = Term::quadratic;
    const Source<Real, n> source = term.source([&](int k) { return values[k]; });
    Real* next = values + Term::fields * Term::reads;
    BAIN_UNROLL
    for (int i = 0; i < n; ++i) {
      next[i] = source.even[i];
      next[n + i] = source.own[i];
      next[2 * n + i] = source.graded[i];
    }
  }
}

/// All that a term adds for one cell.
template <class Term, class Real, class In, class Add>
BAIN_FUNCTION void add_cell(const Term& term, const Shape<Real>& shape, const In& in, const Add& add_to) {
  term.cell(shape, in, add_to);
  if constexpr (Term::quadratic > 0)
    add_quadratic_forces<Term::quadratic>(shape, Term::field(in, Term::fields), add_to);
}

template <class Real>
KOKKOS_FORCEINLINE_FUNCTION void set_lane(Matrix<Real>& matrices, int lane, const Matrix<double>& matrix) {
  BAIN_UNROLL
  for (int k = 0; k < 9; ++k) set_lane(matrices[k], lane, static_cast<Lane<Real>>(matrix[k]));
}

template <class Real>
KOKKOS_FORCEINLINE_FUNCTION void set_lane(Frame<Real>& frames, int lane, const Frame<double>& frame) {
  set_lane(frames.gradients, lane, frame.gradients);
  set_lane(frames.cell_volume, lane, static_cast<Lane<Real>>(frame.cell_volume));
}

/// A term, and the kinds of patch that it is for.
template <class Term>
struct Task {
  const char* label;
  int kinds;
  Term term;
};

template <class Term>
Task<Term> task(const char* label, int kinds, const Term& term) {
  return {label, kinds, term};
}

/// A little work that adds to the same field as the cells do, and on a GPU would not be worth a launch. It is
/// `job(index, shared)` for each index below `count`; `shared` says that others add at the same time.
template <class Job>
struct SideJob {
  int count = 0;
  Job job{};
};

struct NoJob {
  KOKKOS_FORCEINLINE_FUNCTION void operator()(int /*index*/, bool /*shared*/) const {}
};

}  // namespace bain
