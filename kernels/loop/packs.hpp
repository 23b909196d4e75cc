// The loop over cells on a CPU. Each lane of a SIMD pack takes a patch.
#pragma once

#include <array>

#include "kernels/loop/patches.hpp"

namespace bain {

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

/// Fills packs with a chunk's patches of the task's kinds.
template <class Term>
void run_chunk(const Sweep& sweep, int chunk, const Task<Term>& work,
               const Seam<typename Term::Scalar>& seam) {
  using Real = Pack<typename Term::Scalar>;
  const Patches& patches = sweep.patches;
  const Chunks& chunks = sweep.chunks;
  const int* targets = chunks.targets.empty() ? patches.nodes.data() : chunks.targets.data();
  std::array<int, width<Real>> pack{};
  int count = 0;
  for (const int patch : chunks.patches[chunk]) {
    if ((sweep.kind(patch) & work.kinds) == 0) continue;
    pack[count++] = patch;
    if (count < width<Real>) continue;
    run_pack<Real>(patches, work.term, pack.data(), count, targets, seam);
    count = 0;
  }
  if (count > 0) run_pack<Real>(patches, work.term, pack.data(), count, targets, seam);
}

/// A thread takes its chunk through all the tasks, so threads wait for each other only once.
template <class First, class... Others>
void sweep_in_packs(const Sweep& sweep, const Task<First>& first, const Task<Others>&... others) {
  static_assert(((Others::outputs <= First::outputs) && ...));
  const Seam<typename First::Scalar> seam(sweep.chunks, std::max(First::outputs, 4));
  for_each(first.label, static_cast<int>(sweep.chunks.patches.size()), [&](int chunk) {
    run_chunk(sweep, chunk, first, seam);
    (run_chunk(sweep, chunk, others, seam), ...);
  });
  seam.close(first.term);
}

}  // namespace bain
