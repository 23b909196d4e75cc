// The loop over cells: gather, call the cell code, scatter.
//
// It runs a Term, which says what to read and what to do with it:
//   Scalar                     the precision of the arithmetic
//   input[fields], reads       nodal fields, and how many leading values of each are used
//   derived, derive(k, raw)    further values that follow from one node's
//   outputs, target(node, k)   where the results of a node are added
//   cell(shape, in, add)       the cell code; in(vertex, k) counts through the fields, then the derived
//   values
#pragma once

#include <array>
#include <cstdint>

#include "kernels/cell/patch.hpp"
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

struct Patches {
  Array<const PatchLayout> layout;  ///< One entry.
  Array<const int> nodes;           ///< `layout.nodes` for each patch.
  Array<const Frame<double>> frames;
  Array<std::uint8_t> kind;
};

/// A range of patches.
struct Sweep {
  int first_patch, end_patch;
  int cells_per_patch;
  mutable Chunks chunks;  ///< On a host. They follow the kinds, but only the speed depends on that.
};

/// The members of a Term that most share.
template <class Real, class Input, class Output, int field_count, int read_count, int output_count>
struct TermBase {
  using Scalar = Real;
  static constexpr int fields = field_count;
  static constexpr int reads = read_count;
  static constexpr int derived = 0;
  static constexpr int outputs = output_count;

  Input input[field_count];
  Output output;

  KOKKOS_FORCEINLINE_FUNCTION Real& target(int node, int k) const { return output.at(node)[k]; }

  /// The accessor of one input field.
  template <class In>
  KOKKOS_FORCEINLINE_FUNCTION static auto field(const In& in, int index) {
    return [&in, index](int vertex, int slot) { return in(vertex, index * reads + slot); };
  }
};

template <class Real>
KOKKOS_FORCEINLINE_FUNCTION void set_lane(Frame<Real>& frames, int lane, const Frame<double>& frame) {
  BAIN_UNROLL
  for (int k = 0; k < 9; ++k)
    set_lane(frames.gradients[k], lane, static_cast<Lane<Real>>(frame.gradients[k]));
  set_lane(frames.cell_volume, lane, static_cast<Lane<Real>>(frame.cell_volume));
}

/// How the first `count` values of a node move between its place and one lane of as many packs. Floats move
/// four at a time, and cross lanes in a transposition; three are moved as four, since every node has a fourth
/// value.
template <class Real, int count>
struct Crossing {
  static constexpr int quads = has_quads<Real> ? (count == 3 ? 1 : count / 4) : 0;
  static constexpr int room = count < 4 * quads ? 4 * quads : count;

  static char* quad(Real* packs, int q, int lane) {
    return reinterpret_cast<char*>(packs + 4 * q + lane % 4) + lane / 4 * 16;
  }

  static void load(Real* packs, int lane, const Lane<Real>* values) {
    BAIN_UNROLL
    for (int q = 0; q < quads; ++q) std::memcpy(quad(packs, q, lane), values + 4 * q, 16);
    BAIN_UNROLL
    for (int k = 4 * quads; k < count; ++k) set_lane(packs[k], lane, values[k]);
  }

  /// After all lanes are loaded, and before any is added.
  static void turn(Real* packs) {
    if constexpr (quads > 0) {
      BAIN_UNROLL
      for (int q = 0; q < quads; ++q) transpose_quads(packs + 4 * q);
    }
  }

  template <class Target>
  static void add(Real* packs, int lane, const Target& target) {
    if constexpr (quads > 0) {
      BAIN_UNROLL
      for (int q = 0; q < quads; ++q) add_quad(&target(4 * q), quad(packs, q, lane));
    }
    BAIN_UNROLL
    for (int k = 4 * quads; k < count; ++k) target(k) += get_lane(packs[k], lane);
  }
};

/// Runs `count` patches, one in each lane. Their nodes are gathered once into packs, so the cells read and
/// add with whole vector instructions, and a node crosses lanes once for all the patch's cells that meet in
/// it.
template <class Real, class Term>
BAIN_KERNEL void run_pack(const Patches& patches, const Term& term, const int* patch, int count,
                          const int* targets, const Seam<Lane<Real>>& seam) {
  using In = Crossing<Real, Term::reads>;
  using Out = Crossing<Real, Term::outputs>;
  constexpr int raw = Term::fields * Term::reads;
  const auto place = [](int k) {
    return k < raw ? k / Term::reads * In::room + k % Term::reads : k - raw + Term::fields * In::room;
  };
  const PatchLayout& layout = patches.layout(0);
  const int nodes = layout.nodes;
  Real in[PatchLayout::max_nodes][Term::fields * In::room + Term::derived];
  Real out[PatchLayout::max_nodes][Out::room];
  Frame<Real> frame;

  for (int lane = 0; lane < width<Real>; ++lane) {
    const int source = lane < count ? lane : 0;
    const int* node = &patches.nodes(static_cast<std::size_t>(patch[source]) * nodes);
    set_lane(frame, lane, patches.frames(patch[source]));
    BAIN_UNROLL
    for (int f = 0; f < Term::fields; ++f) {
      const auto field = term.input[f];
      for (int n = 0; n < nodes; ++n) In::load(in[n] + f * In::room, lane, field.at(node[n]));
    }
  }
  for (int n = 0; n < nodes; ++n) {
    BAIN_UNROLL
    for (int f = 0; f < Term::fields; ++f) In::turn(in[n] + f * In::room);
    if constexpr (Term::derived > 0) {
      BAIN_UNROLL
      for (int k = 0; k < Term::derived; ++k)
        in[n][place(raw + k)] = term.derive(k, [&](int j) { return in[n][place(j)]; });
    }
    BAIN_UNROLL
    for (int k = 0; k < Out::room; ++k) out[n][k] = Lane<Real>(0);
  }

  Shape<Real> shapes[PatchLayout::max_shapes];
  for (int s = 0; s < layout.shapes; ++s) shapes[s] = cell_shape(layout.gradients[s], frame);
  for (int cell = 0; cell < layout.cells; ++cell) {
    const std::uint8_t* vertex = layout.vertices[cell];
    const Real* const from[4] = {in[vertex[0]], in[vertex[1]], in[vertex[2]], in[vertex[3]]};
    Real* const to[4] = {out[vertex[0]], out[vertex[1]], out[vertex[2]], out[vertex[3]]};
    term.cell(
        shapes[layout.shape[cell]], [&](int a, int k) { return from[a][place(k)]; },
        [&](int a, int k, const Real& value) { to[a][k] += value; });
  }

  for (int n = 0; n < nodes; ++n) Out::turn(out[n]);
  for (int lane = 0; lane < count; ++lane) {
    const int* target = targets + static_cast<std::size_t>(patch[lane]) * nodes;
    for (int n = 0; n < nodes; ++n) {
      const int at = target[n];
      if (at >= 0) [[likely]] {
        Out::add(out[n], lane, [&term, at](int k) -> Lane<Real>& { return term.target(at, k); });
      } else {
        Out::add(out[n], lane, [copy = seam.at(~at)](int k) -> Lane<Real>& { return copy[k]; });
      }
    }
  }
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

/// Fills packs with a chunk's patches of the task's kinds.
template <class Term>
void run_chunk(const Patches& patches, const Chunks& chunks, int chunk, const Task<Term>& work,
               const Seam<typename Term::Scalar>& seam) {
  using Real = Pack<typename Term::Scalar>;
  const int* targets = chunks.targets.empty() ? patches.nodes.data() : chunks.targets.data();
  std::array<int, width<Real>> pack{};
  int count = 0;
  for (const int patch : chunks.patches[chunk]) {
    if ((patches.kind(patch) & work.kinds) == 0) continue;
    pack[count++] = patch;
    if (count < width<Real>) continue;
    run_pack<Real>(patches, work.term, pack.data(), count, targets, seam);
    count = 0;
  }
  if (count > 0) run_pack<Real>(patches, work.term, pack.data(), count, targets, seam);
}

/// A thread takes its chunk through all the tasks, so threads wait for each other only once.
template <class First, class... Others>
void sweep_in_packs(const Patches& patches, const Chunks& chunks, const Task<First>& first,
                    const Task<Others>&... others) {
  static_assert(((Others::outputs <= First::outputs) && ...));
  const Seam<typename First::Scalar> seam(chunks, std::max(First::outputs, 4));
  Kokkos::parallel_for(first.label, Range(0, static_cast<int>(chunks.patches.size())), [&](int chunk) {
    run_chunk(patches, chunks, chunk, first, seam);
    (run_chunk(patches, chunks, chunk, others, seam), ...);
  });
  seam.close(first.term);
}

/// A thread takes one cell. The threads of a warp share a patch, so they take the same branch and their reads
/// fall on its few nodes; results are added atomically.
template <class Term>
struct CellThread {
  using Real = typename Term::Scalar;
  Patches patches;
  Term term;
  int kinds;
  int cells_per_patch;

  KOKKOS_FUNCTION void operator()(std::int64_t index) const {
    const int patch = static_cast<int>(index / cells_per_patch);
    if ((patches.kind(patch) & kinds) == 0) return;
    const int cell = static_cast<int>(index % cells_per_patch);
    const PatchLayout& layout = patches.layout(0);
    Frame<Real> frame;
    set_lane(frame, 0, patches.frames(patch));

    const int* nodes = &patches.nodes(static_cast<std::size_t>(patch) * layout.nodes);
    const std::uint8_t* vertex = layout.vertices[cell];
    const auto in = [&](int a, int k) -> Real {
      const auto raw = [&](int j) {
        return term.input[j / Term::reads].at(nodes[vertex[a]])[j % Term::reads];
      };
      if constexpr (Term::derived > 0) {
        if (k >= Term::fields * Term::reads) return term.derive(k - Term::fields * Term::reads, raw);
      }
      return raw(k);
    };
    const auto add_to = [&](int a, int k, Real value) {
      Kokkos::atomic_add(&term.target(nodes[vertex[a]], k), value);
    };
    term.cell(cell_shape(layout.gradients[layout.shape[cell]], frame), in, add_to);
  }
};

template <class Term>
void sweep_in_threads(const Patches& patches, const Sweep& sweep, const Task<Term>& work) {
  if (work.kinds == 0) return;
  using Cells = Kokkos::RangePolicy<Space, Kokkos::IndexType<std::int64_t>, Kokkos::LaunchBounds<128, 1>>;
  const std::int64_t cells = sweep.cells_per_patch;
  const Cells range(cells * sweep.first_patch, cells * sweep.end_patch);
  const CellThread<Term> thread{patches, work.term, work.kinds, sweep.cells_per_patch};
  // As a kernel argument, of up to 4 kB, a term needs no copy to constant memory, for which each launch
  // waits.
  if constexpr (sizeof(thread) + sizeof(range) < 4000) {
    namespace hints = Kokkos::Experimental;
    Kokkos::parallel_for(work.label, hints::require(range, hints::WorkItemProperty::HintLightWeight), thread);
  } else {
    Kokkos::parallel_for(work.label, range, thread);
  }
}

/// Adds each task's term for every cell in the sweep whose patch is of one of its kinds. The tasks add to one
/// field, and the first has the most outputs.
template <class... Terms>
void for_each_cell(const Patches& patches, const Sweep& sweep, const Task<Terms>&... tasks) {
  if (sweep.first_patch == sweep.end_patch) return;
  if constexpr (on_device) {
    (sweep_in_threads(patches, sweep, tasks), ...);
  } else {
    sweep_in_packs(patches, sweep.chunks, tasks...);
  }
}

}  // namespace bain
