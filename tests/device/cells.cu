// The point and cell functions as device code, with plain nvcc and no Kokkos. scripts/check-device compiles
// this file for each variant count; it is never run. The law and the tip are chosen at run time, so every one
// is in it. Each kernel gives a thread one cell, whose nodes are in global memory.
#include "kernels/cell/contact.hpp"
#include "kernels/cell/elastic.hpp"
#include "kernels/cell/patch.hpp"
#include "kernels/cell/quadratic.hpp"

using namespace bain;

constexpr int N = BAIN_VARIANTS;

template <class Real>
struct Cells {
  ElasticTerm<Real, N> elastic;
  PhaseField<Real, N> phase_field;
  const PatchLayout* layout;
  const Frame<Real>* frames;
  const int* nodes;
  const Real* state;
  const Real* other;
  Real* result;

  __device__ int node(int a) const {
    return nodes[blockIdx.x * layout->nodes + layout->vertices[threadIdx.x][a]];
  }
  __device__ Shape<Real> shape() const {
    return cell_shape(layout->gradients[layout->shape[threadIdx.x]], frames[blockIdx.x]);
  }
};

template <class Real>
struct Read {
  const Cells<Real>& cells;
  const Real* values;
  __host__ __device__ Real operator()(int a, int k) const {
#ifdef __CUDA_ARCH__
    return values[cells.node(a) * (3 + N) + k];
#else
    return values[a + k];
#endif
  }
};

template <class Real>
struct Add {
  const Cells<Real>& cells;
  __host__ __device__ void operator()([[maybe_unused]] int a, [[maybe_unused]] int k,
                                      [[maybe_unused]] Real value) const {
#ifdef __CUDA_ARCH__
    atomicAdd(&cells.result[cells.node(a) * packed_size(3 + N) + k], value);
#endif
  }
};

__global__ void residual(const __grid_constant__ Cells<double> c) {
  const Read<double> state{c, c.state};
  const Read<double> old{c, c.other};
  const Add<double> add{c};
  const Shape<double> shape = c.shape();
  add(0, 3 + N, c.elastic.residual(shape, state, add));
  const auto eta_of = [](const Read<double>& field, int a) {
    return [&field, a](int j) { return field(a, eta_slot(j)); };
  };
  add_quadratic_forces<N>(
      shape, [&](int a, int i) { return local_force(c.phase_field, i, eta_of(state, a), eta_of(old, a)); },
      [&](int a, int i) { return row_times(c.phase_field.gradient, i, eta_of(state, a)); }, add);
}

__global__ void potential_and_stress(const __grid_constant__ Cells<double> c) {
  const Read<double> state{c, c.state};
  const Add<double> add{c};
  add(0, 6, quadratic_energy(c.phase_field, c.shape(), state, Read<double>{c, c.other}));
  const Symmetric<double> stress = c.elastic.cauchy_stress(c.shape(), state);
  for (int k = 0; k < 6; ++k) add(0, k, stress[k]);
}

template <class Real>
__global__ void tangent(const __grid_constant__ Cells<Real> c) {
  const Read<Real> direction{c, c.other};
  const Shape<Real> shape = c.shape();
  c.elastic.tangent(shape, Read<Real>{c, c.state}, direction, Add<Real>{c});
  const auto coupled = [&](const Packed<Real, N>& matrix) {
    return
        [&](int a, int i) { return row_times(matrix, i, [&](int j) { return direction(a, eta_slot(j)); }); };
  };
  add_quadratic_forces<N>(shape, coupled(c.phase_field.viscosity), coupled(c.phase_field.gradient),
                          Add<Real>{c});
}

__global__ void blocks(const __grid_constant__ Cells<float> c) {
  const auto add_entry = [&](int a, int row, int, int column, float value) {
    if (row >= column) Add<float>{c}(a, packed(row, column), value);
  };
  const Shape<float> shape = c.shape();
  c.elastic.entries<true>(shape, Read<float>{c, c.state}, add_entry);
#pragma unroll
  for (int a = 0; a < 4; ++a) add_quadratic_entries(c.phase_field, shape, a, a, add_entry);
}

__global__ void austenite(const __grid_constant__ Cells<float> c) {
  const Shape<float> shape = c.shape();
  const auto& law = c.elastic.law.austenite;
  const auto both = [&](const auto& point) {
    austenite_tangent(point, shape, Read<float>{c, c.other}, Add<float>{c});
    austenite_blocks(point, shape, Add<float>{c});
  };
  both(AustenitePoint<float>(law, displacement_gradient(shape, Read<float>{c, c.state}), shape.volume));
  both(UnstrainedPoint<float>(law, shape.volume));
}

__global__ void contact(Indenter indenter, const Vector<double, 3> (*faces)[3], FaceContact<double>* forces,
                        FaceStiffness* parents) {
  forces[threadIdx.x] = face_contact(indenter, faces[threadIdx.x], 1);
  add_child_stiffness(parents[threadIdx.x], 3, face_stiffness(indenter, faces[threadIdx.x], 1));
}

__global__ void penalty(PhaseField<double, N> terms, const double* state, double* result) {
  const auto eta = all_phases<N>(state + threadIdx.x * N);
  double* own = result + threadIdx.x * N;
  own[0] = penalty_energy(eta) + penalty_force(eta, 1) + violation(eta) + diffuseness(eta) +
           local_stiffness(terms)[0];
  if (penalty_is_active(eta[0])) add_penalty_tangent(eta, state, own);
}

template __global__ void tangent<float>(const __grid_constant__ Cells<float>);
template __global__ void tangent<double>(const __grid_constant__ Cells<double>);
