// The point and cell functions as device code, with plain nvcc or Clang and no Kokkos. scripts/check-device
// compiles this file for each variant count; it is never run. The law and the tip are chosen at run time, so
// every one is in it. As in kernels/loop/teams.hpp, a thread takes a cell, and its nodes and sums are in
// scratch memory.
#if defined(__HIP__)
#include <hip/hip_runtime.h>
#define BY_VALUE const
#else
#define BY_VALUE const __grid_constant__
#endif

#include "kernels/cell/contact.hpp"
#include "kernels/cell/elastic.hpp"
#include "kernels/cell/listed_terms.hpp"
#include "kernels/cell/quadratic.hpp"
#include "kernels/cell/stressless.hpp"
#include "kernels/cell/team_room.hpp"
#include "kernels/point/node_path.hpp"
#include "kernels/terms/list.hpp"

using namespace bain;

#define KERNEL __global__ void __launch_bounds__(PatchLayout::max_cells, 1)

constexpr int N = BAIN_VARIANTS;
constexpr int slots = 3 + N;

extern __shared__ double scratch[];

template <class Real, class List = AllTerms>
struct Constants {
  ElasticTerm<Real, N, is_extended<List>> elastic;
  ListedTerms<Real, N, List> listed;
  const PhaseField<Real, N>* phase_field;
  const PatchLayout* layout;
};

/// A thread's cell. The nodes have the state, a direction, and a Source.
template <class Real, int outputs>
struct Cell {
  using Room = TeamRoom<Real, 2 * slots + 3 * N, outputs>;
  Room room;
  const PatchLayout& layout;
  int index;

  struct Field {
    const Cell& cell;
    int first;
    BAIN_FUNCTION Real operator()(int a, int k) const {
      return cell.room.in(cell.layout.vertices[cell.index][a])[first + k];
    }
  };

  BAIN_FUNCTION Field field(int f) const { return {*this, f * slots}; }
  BAIN_FUNCTION const Shape<Real>& shape() const { return room.shapes()[layout.shape[index]]; }

  BAIN_FUNCTION void operator()(int a, int k, Real value) const {
    if constexpr (Room::by_cell) {
      room.of_cell(index, a, k) += value;
    } else {
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__)
      atomicAdd(&room.of_node(layout.vertices[index][a], k), value);
#endif
    }
  }
};

template <int outputs, class Real, class List>
__device__ Cell<Real, outputs> own_cell(const Constants<Real, List>& c) {
  return {{reinterpret_cast<Real*>(scratch), c.layout->nodes}, *c.layout, static_cast<int>(threadIdx.x)};
}

KERNEL residual(BY_VALUE Constants<double> c) {
  const auto cell = own_cell<slots + 1>(c);
  cell(0, slots, c.elastic.residual(cell.shape(), cell.field(0), cell));
  c.listed.residual(c.elastic.rule, cell.shape(), cell.field(0), cell);
  add_quadratic_forces<N>(cell.shape(), cell.field(2), cell);
}

KERNEL potential(BY_VALUE Constants<double> c) {
  const auto cell = own_cell<1>(c);
  cell(0, 0, quadratic_energy(*c.phase_field, cell.shape(), cell.field(0), cell.field(1)));
  cell(0, 0, c.listed.energy(c.elastic.rule, cell.shape(), cell.field(0)));
}

KERNEL stress(BY_VALUE Constants<double> c) {
  const auto cell = own_cell<6>(c);
  const Symmetric<double> cauchy = c.elastic.cauchy_stress(cell.shape(), cell.field(0));
  for (int k = 0; k < 6; ++k) cell(0, k, cauchy[k]);
}

template <class Real, class List>
__device__ __forceinline__ void apply_tangent(const Constants<Real, List>& c) {
  const auto cell = own_cell<slots>(c);
  c.listed.tangent(c.elastic.rule, cell.shape(), cell.field(0), cell.field(1), cell);
  c.elastic.tangent(cell.shape(), cell.field(0), cell.field(1), cell);
  add_quadratic_forces<N>(cell.shape(), cell.field(2), cell);
}

template <class Real>
KERNEL tangent(BY_VALUE Constants<Real, PaperOnly> c) {
  apply_tangent(c);
}

KERNEL extended_tangent(BY_VALUE Constants<float> c) { apply_tangent(c); }

KERNEL stressless_tangent(BY_VALUE Constants<float, PaperOnly> c) {
  const auto cell = own_cell<slots>(c);
  StresslessMixture(c.elastic, cell.shape(), cell.field(0)).tangent(cell.field(1), cell);
  add_quadratic_forces<N>(cell.shape(), cell.field(2), cell);
}

KERNEL blocks(BY_VALUE Constants<float, PaperOnly> c) {
  const auto cell = own_cell<packed_size(slots)>(c);
  StresslessMixture(c.elastic, cell.shape(), cell.field(0)).blocks(cell, [&](int i, int j, float elastic) {
    add_to_blocks(*c.phase_field, cell.shape(), i, j, elastic, cell);
  });
}

KERNEL listed_blocks(BY_VALUE Constants<float> c) {
  const auto cell = own_cell<packed_size(slots)>(c);
  c.listed.entries<true>(
      c.elastic.rule, cell.shape(), cell.field(0),
      [&](int a, int row, int, int column, float value) { cell(a, row * (row + 1) / 2 + column, value); });
}

KERNEL austenite(BY_VALUE Constants<float> c) {
  const auto cell = own_cell<6>(c);
  const Shape<float>& shape = cell.shape();
  const auto& law = c.elastic.law.austenite;
  const AustenitePoint<float> point(law, displacement_gradient(shape, cell.field(0)), shape.volume);
  austenite_tangent(point, shape, cell.field(1), cell);
  const StresslessAustenite<float> stressless(law, shape, displacement_gradient(shape, cell.field(0)));
  stressless.tangent(cell.field(1), cell);
  stressless.blocks(cell);
  austenite_tangent(UnstrainedPoint<float>(law, shape.volume), shape, cell.field(1), cell);
}

KERNEL contact(Indenter indenter, const Vector<double, 3> (*faces)[3], FaceContact<double>* forces,
               FaceStiffness* parents) {
  forces[threadIdx.x] = face_contact(indenter, faces[threadIdx.x], 1);
  add_child_stiffness(parents[threadIdx.x], Matrix<float>{{1, 0, 0, 0.5, 0.5, 0, 0.5, 0, 0.5}},
                      face_stiffness(indenter, faces[threadIdx.x], 1));
}

KERNEL restraint(Restraint restraint, PhaseField<double, N> terms, const double* state, double* result) {
  const auto eta = all_phases<N>(state + threadIdx.x * N);
  const auto own_eta = converted<Vector<double, N>>(eta.entry + 1);
  double* own = result + threadIdx.x * N;
  own[0] = restraint.energy(0, eta[0], 0) + restraint.tangent(1, eta[1], 0) + violation(eta) +
           diffuseness(eta) + residual_source(terms, own_eta, own_eta).own[0] +
           tangent_source(terms, own_eta).even[0];
  const NodeProblem<N> node{restraint, eta, eta, 0, 1};
  add_penalty_tangent(NodePath<N>(node, terms.barrier).follow(node.solve(eta)), state, own);
}

template __global__ void tangent<float>(BY_VALUE Constants<float, PaperOnly>);
template __global__ void tangent<double>(BY_VALUE Constants<double, PaperOnly>);
