// The loop over cells on a CPU. Each lane of a SIMD pack takes a patch.
#pragma once

#include <array>

#include "kernels/loop/crossing.hpp"
#include "kernels/loop/patches.hpp"

namespace bain {

/// A node's values in a lower precision. With the `shift` of a nearby node's displacement, the strains keep
/// their digits.
template <class Scalar, int count>
Vector<Scalar, count> rounded(const double* values, const Vector<double, count>& shift) {
  Vector<Scalar, count> near;
  for (int k = 0; k < count; ++k) near[k] = static_cast<Scalar>(values[k] - shift[k]);
  return near;
}

/// Patches as a pack reads them. `targets` is as in Chunks.
struct PackSource {
  const PatchLayout& layout;
  const int* nodes;
  const int* targets;
  const Frame<double>* frames;
  const Matrix<double>* axes;  ///< Null without grains.
  Symmetric<double>* moments;  ///< Null unless the specimen is periodic.
};

/// Runs `count` patches, one in each lane. Their nodes are gathered once into packs, so the cells read and
/// add with whole vector instructions, and a node crosses lanes once for all the patch's cells that meet in
/// it.
template <class Real, class Term>
BAIN_KERNEL void run_pack(const PackSource& patches, const Term& term, const int* patch, int count,
                          const Seam<Lane<Real>>& seam) {
  using In = Crossing<Real, Term::reads>;
  using Out = Crossing<Real, Term::adjacent>;
  const auto place = [](int k) { return k / Term::reads * In::room + k % Term::reads; };
  const PatchLayout& layout = patches.layout;
  const int nodes = layout.nodes;
  Real in[PatchLayout::max_nodes][Term::fields * In::room];
  constexpr int out_room = std::max(Out::room, Term::outputs);
  Real out[PatchLayout::max_nodes][out_room];
  Frame<Real> frame;
  Matrix<Real> axes{};

  const int* lists[width<Real>];
  for (int lane = 0; lane < width<Real>; ++lane) {
    const int source = patch[lane < count ? lane : 0];
    lists[lane] = patches.nodes + static_cast<std::size_t>(source) * nodes;
    set_lane(frame, lane, patches.frames[source]);
    if (patches.axes != nullptr) set_lane(axes, lane, patches.axes[source]);
  }
  BAIN_UNROLL
  for (int f = 0; f < Term::fields; ++f) {
    const auto field = term.input[f];
    if constexpr (sizeof(*field.at(0)) == sizeof(Lane<Real>)) {
      // Lane by lane, each pass would touch all of `in`, which with the nodes overflows the first cache.
      for (int n = 0; n < nodes; ++n) {
        BAIN_UNROLL
        for (int lane = 0; lane < width<Real>; ++lane)
          In(lane).load(in[n] + f * In::room, field.at(lists[lane][n]));
      }
    } else {
      // Each patch has an origin of its own.
      for (int lane = 0; lane < width<Real>; ++lane) {
        const int* node = lists[lane];
        const double* origin = field.at(node[0]);
        const Vector<double, Term::reads> shift{{origin[0], origin[1], origin[2]}};
        for (int n = 0; n < nodes; ++n)
          In(lane).load(in[n] + f * In::room, rounded<Lane<Real>>(field.at(node[n]), shift).entry);
      }
    }
  }
  for (int n = 0; n < nodes; ++n) {
    BAIN_UNROLL
    for (int f = 0; f < Term::fields; ++f) In::transpose(in[n] + f * In::room);
    BAIN_UNROLL
    for (int k = 0; k < out_room; ++k) out[n][k] = Lane<Real>(0);
  }
  if constexpr (Term::quadratic > 0) {
    add_quadratic_forces<Term::quadratic>(
        layout.links, nodes, frame,
        [&](int n) { return term.source([&](int k) { return in[n][place(k)]; }); },
        [&](int n, int k, const Real& value) { out[n][k] = value; });
  }
  const auto places = [&] { return PatchPlaces<Real>(frame, patches.axes != nullptr, axes); };
  if (patches.moments != nullptr) {
    const PatchPlaces<Real> own = places();
    for (int n = 0; n < nodes; ++n) {
      BAIN_UNROLL
      for (int f = 0; f < Term::fields; ++f)
        add_mean_strain(term.input[f].strain, own.of(layout, n), in[n] + f * In::room);
    }
  }
  for (int n = 0; patches.axes != nullptr && n < nodes; ++n) {
    BAIN_ROLLED
    for (int f = 0; f < Term::fields; ++f)
      turn_vector(axes, [&](int i) -> Real& { return in[n][f * In::room + i]; });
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

  for (int n = 0; patches.axes != nullptr && n < nodes; ++n)
    Term::turn_sums(transposed(axes), [&](int k) -> Real& { return out[n][k]; });
  if constexpr (Term::gives_forces) {
    if (patches.moments != nullptr) {
      const Symmetric<Real> moment = moment_of(layout, places(), [&](int n, int i) { return out[n][i]; });
      for (int k = 0; k < 6 * count; ++k)
        patches.moments[patch[k / 6]][k % 6] += get_lane(moment[k % 6], k / 6);
    }
  }
  for (int n = 0; n < nodes; ++n) Out::transpose(out[n]);
  const auto output = term.output;
  for (int lane = 0; lane < count; ++lane) {
    const int* target = patches.targets + static_cast<std::size_t>(patch[lane]) * nodes;
    const Out crossing(lane);
    for (int n = 0; n < nodes; ++n) {
      const int at = target[n];
      if (at >= 0) [[likely]] {
        crossing.add(out[n], output.at(at));
        for (int k = Term::adjacent; k < Term::outputs; ++k) term.target(at, k) += get_lane(out[n][k], lane);
      } else {
        crossing.add(out[n], seam.at(~at));
        for (int k = Term::adjacent; k < Term::outputs; ++k) seam.at(~at)[k] += get_lane(out[n][k], lane);
      }
    }
  }
}

/// A pack costs the same however few lanes are in use, which tells on a rank with few patches of a kind. So
/// this fills the lanes with the children of the patches.
template <class Real, class Term>
void run_children(const PackSource& parents, const PatchLayout& layout, const Term& term, const int* patch,
                  int count, const Seam<Lane<Real>>& seam) {
  int lanes[width<Real>];
  int nodes[width<Real> * PatchLayout::max_child_nodes];
  int targets[width<Real> * PatchLayout::max_child_nodes];
  Frame<double> frames[width<Real>];
  Matrix<double> axes[width<Real>];
  for (int k = 0; k < 8 * count; ++k) {
    const int lane = lanes[k % width<Real>] = k % width<Real>;
    const std::size_t first = static_cast<std::size_t>(patch[k / 8]) * parents.layout.nodes;
    for (int n = 0; n < layout.nodes; ++n) {
      nodes[lane * layout.nodes + n] = parents.nodes[first + parents.layout.child_nodes[k % 8][n]];
      targets[lane * layout.nodes + n] = parents.targets[first + parents.layout.child_nodes[k % 8][n]];
    }
    const Frame<double>& frame = parents.frames[patch[k / 8]];
    frames[lane] = {
        product(converted<Matrix<double>>(parents.layout.child_gradients[k % 8]), frame.gradients),
        frame.cell_volume};
    if (parents.axes != nullptr) axes[lane] = parents.axes[patch[k / 8]];
    if (lane + 1 < width<Real> && k + 1 < 8 * count) continue;
    Symmetric<double> moments[width<Real>] = {};
    run_pack<Real>({layout, nodes, targets, frames, parents.axes != nullptr ? axes : nullptr,
                    parents.moments != nullptr ? moments : nullptr},
                   term, lanes, lane + 1, seam);
    for (int done = 0; parents.moments != nullptr && done <= lane; ++done)
      add(parents.moments[patch[(k - lane + done) / 8]], moments[done]);
  }
}

/// Fills packs with a chunk's patches of the task's kinds.
template <class Term>
void run_chunk(const Sweep& sweep, int chunk, const Task<Term>& work,
               const Seam<typename Term::Scalar>& seam) {
  using Real = Pack<typename Term::Scalar>;
  const Patches& patches = sweep.patches;
  const Chunks& chunks = sweep.chunks;
  const PackSource source{patches.layout(0),
                          patches.nodes.data(),
                          chunks.targets.empty() ? patches.nodes.data() : chunks.targets.data(),
                          patches.frames.data(),
                          patches.axes.size() > 0 ? patches.axes.data() : nullptr,
                          patches.periodic() ? patches.moments.data() : nullptr};
  std::array<int, width<Real>> pack{};
  int count = 0;
  for (const int patch : chunks.patches[chunk]) {
    if ((sweep.kind(patch) & work.kinds) == 0) continue;
    pack[count++] = patch;
    if (count == width<Real>) run_pack<Real>(source, work.term, pack.data(), std::exchange(count, 0), seam);
  }
  if (2 * count <= width<Real> && patches.cells_in_each == PatchLayout::max_cells) {
    run_children<Real>(source, patches.layout(1), work.term, pack.data(), count, seam);
  } else if (count > 0) {
    run_pack<Real>(source, work.term, pack.data(), count, seam);
  }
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
