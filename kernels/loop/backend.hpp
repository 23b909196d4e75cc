// What differs between Kokkos versions and back ends. No other kernel header has an #if.
#pragma once

#include <Kokkos_Core.hpp>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "kernels/point/tensor.hpp"

#if defined(KOKKOS_ENABLE_CUDA) || defined(KOKKOS_ENABLE_HIP) || defined(KOKKOS_ENABLE_SYCL)
#define BAIN_ON_DEVICE 1
#else
#define BAIN_ON_DEVICE 0
#endif

// The body of a loop. nvcc copies a lambda that is also for the host through pointers of which each file has
// its own, unset until that file has made such a lambda. So one in a header crashes as the linker happens to
// choose.
#if defined(KOKKOS_ENABLE_CUDA) && defined(__NVCC__)
#define BAIN_LAMBDA [=] __device__
#else
#define BAIN_LAMBDA KOKKOS_LAMBDA
#endif

#if !BAIN_ON_DEVICE && !defined(BAIN_SCALAR)
// GCC 12 takes the undefined operands of its own AVX-512 intrinsics for mistakes.
#pragma GCC diagnostic push
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <experimental/simd>
#pragma GCC diagnostic pop
#endif

namespace bain {

using Space = Kokkos::DefaultExecutionSpace;
inline constexpr bool on_device = BAIN_ON_DEVICE != 0;

/// As many cells as one vector register holds. On a device a thread takes one cell.
#if BAIN_ON_DEVICE || defined(BAIN_SCALAR)
template <class Scalar>
using Pack = Scalar;
#else
template <class Scalar>
using Pack = std::experimental::native_simd<Scalar>;
#endif

template <class Real>
inline constexpr int width = sizeof(Real) / sizeof(Lane<Real>);

/// The numbers in a piece of 16 bytes.
template <class Real>
inline constexpr int piece_length = 16 / sizeof(Lane<Real>);

/// Transposes the square blocks that so many packs form in each piece of their width.
#if BAIN_ON_DEVICE
template <class Real>
void transpose_pieces(Real* packs);
template <class Scalar, class Sum>
void add_piece(Sum* to, const void* from);
#else
template <int... pattern, class Raw, std::size_t... lane>
Raw shuffle_pieces(Raw a, Raw b, std::index_sequence<lane...>) {
  constexpr int pick[] = {pattern...};
  constexpr int n = sizeof...(pattern);
  return __builtin_shufflevector(
      a, b, (lane / n * n + pick[lane % n] % n + pick[lane % n] / n * sizeof...(lane))...);
}

template <class Real>
void transpose_pieces(Real* packs) {
  // NOLINTNEXTLINE(modernize-use-using)
  typedef Lane<Real> Raw __attribute__((vector_size(sizeof(Real)), may_alias));
  constexpr std::make_index_sequence<width<Real>> lanes;
  Raw* row = reinterpret_cast<Raw*>(packs);
  if constexpr (piece_length<Real> == 2) {
    const Raw low = shuffle_pieces<0, 2>(row[0], row[1], lanes);
    row[1] = shuffle_pieces<1, 3>(row[0], row[1], lanes);
    row[0] = low;
  } else {
    const Raw low01 = shuffle_pieces<0, 4, 1, 5>(row[0], row[1], lanes);
    const Raw high01 = shuffle_pieces<2, 6, 3, 7>(row[0], row[1], lanes);
    const Raw low23 = shuffle_pieces<0, 4, 1, 5>(row[2], row[3], lanes);
    const Raw high23 = shuffle_pieces<2, 6, 3, 7>(row[2], row[3], lanes);
    row[0] = shuffle_pieces<0, 1, 4, 5>(low01, low23, lanes);
    row[1] = shuffle_pieces<2, 3, 6, 7>(low01, low23, lanes);
    row[2] = shuffle_pieces<0, 1, 4, 5>(high01, high23, lanes);
    row[3] = shuffle_pieces<2, 3, 6, 7>(high01, high23, lanes);
  }
}

/// Adds a piece as one vector, to sums that may have a higher precision.
template <class Scalar, class Sum>
void add_piece(Sum* to, const void* from) {
  typedef Scalar Piece __attribute__((vector_size(16)));  // NOLINT(modernize-use-using)
  // NOLINTNEXTLINE(modernize-use-using)
  typedef Sum Sums __attribute__((vector_size(16 / sizeof(Scalar) * sizeof(Sum))));
  Sums sum;
  Piece part;
  std::memcpy(&sum, to, sizeof(sum));
  std::memcpy(&part, from, sizeof(part));
  sum += __builtin_convertvector(part, Sums);
  std::memcpy(to, &sum, sizeof(sum));
}
#endif

inline const char* instruction_set() {
#if BAIN_ON_DEVICE
  return "device";
#elif defined(BAIN_SCALAR)
  return "scalar";
#elif defined(__AVX512F__)
  return "AVX-512";
#elif defined(__AVX2__)
  return "AVX2";
#elif defined(__AVX__)
  return "AVX";
#elif defined(__SSE2__)
  return "SSE2";
#elif defined(__ARM_NEON)
  return "NEON";
#else
  return "generic";
#endif
}

inline int concurrency() { return static_cast<int>(Space().concurrency()); }

inline std::string kokkos_version() {
  return std::to_string(KOKKOS_VERSION / 10000) + "." + std::to_string(KOKKOS_VERSION / 100 % 100) + "." +
         std::to_string(KOKKOS_VERSION % 100);
}

/// Starts Kokkos on one GPU, or with `threads` on a host. A device of −1, or no threads, leaves the choice to
/// it. Among its `warnings` is the one that the build is for another GPU's architecture.
inline void start_kokkos(int device, int threads, bool warnings) {
#if KOKKOS_VERSION >= 30700
  Kokkos::InitializationSettings settings;
  settings.set_disable_warnings(!warnings);
  if (on_device && device >= 0) settings.set_device_id(device);
  if (threads > 0) settings.set_num_threads(threads);
#else
  Kokkos::InitArguments settings;
  settings.disable_warnings = !warnings;
  if (on_device && device >= 0) settings.device_id = device;
  if (threads > 0) settings.num_threads = threads;
#endif
  Kokkos::initialize(settings);
}

inline std::string device_name() {
#if defined(KOKKOS_ENABLE_CUDA)
  return Space().cuda_device_prop().name;
#elif defined(KOKKOS_ENABLE_HIP)
  return Space().hip_device_prop().name;
#elif defined(KOKKOS_ENABLE_SYCL)
  return Space().sycl_queue().get_device().get_info<sycl::info::device::name>();
#else
  return "";
#endif
}

/// The bytes of each GPU that this process sees. Kokkos need not be up.
inline std::vector<double> gpu_memories() {
  std::vector<double> bytes;
#if defined(KOKKOS_ENABLE_CUDA)
  int count = 0;
  if (cudaGetDeviceCount(&count) != cudaSuccess) return {};
  for (cudaDeviceProp gpu{}; std::ssize(bytes) < count; bytes.push_back(gpu.totalGlobalMem)) {
    if (cudaGetDeviceProperties(&gpu, static_cast<int>(bytes.size())) != cudaSuccess) return {};
  }
#elif defined(KOKKOS_ENABLE_HIP)
  int count = 0;
  if (hipGetDeviceCount(&count) != hipSuccess) return {};
  for (hipDeviceProp_t gpu{}; std::ssize(bytes) < count; bytes.push_back(gpu.totalGlobalMem)) {
    if (hipGetDeviceProperties(&gpu, static_cast<int>(bytes.size())) != hipSuccess) return {};
  }
#elif defined(KOKKOS_ENABLE_SYCL)
  // A GPU may be listed once for each of its drivers, and Kokkos counts those of Level Zero alone.
  for (const sycl::device& gpu : sycl::device::get_devices(sycl::info::device_type::gpu)) {
    if (gpu.get_backend() != sycl::backend::opencl)
      bytes.push_back(gpu.get_info<sycl::info::device::global_mem_size>());
  }
#endif
  return bytes;
}

/// Whether the back end has something to run on. SYCL can take a processor as its device.
inline bool backend_is_present() {
#if defined(KOKKOS_ENABLE_SYCL)
  return !sycl::device::get_devices().empty();
#else
  return !on_device || !gpu_memories().empty();
#endif
}

}  // namespace bain
