// The annotations of point and cell functions. They do not depend on Kokkos, so that plain nvcc or Clang can
// compile the physics (scripts/check-device).
#pragma once

// Spelt as attributes, since HIP has no __forceinline__ before its runtime's header.
#if defined(__HIP__)
#define BAIN_FUNCTION __attribute__((host, device, always_inline)) inline
#elif defined(__CUDACC__)
#define BAIN_FUNCTION __host__ __device__ __forceinline__
#endif

#ifndef BAIN_FUNCTION
#if defined(__OPTIMIZE__) && !defined(BAIN_NO_INLINING)
#define BAIN_FUNCTION inline __attribute__((always_inline))
#else
#define BAIN_FUNCTION inline
#endif
#endif

#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__SYCL_DEVICE_ONLY__)
#define BAIN_ON_HOST(statement)
#else
#define BAIN_ON_HOST(statement) statement
#endif

namespace bain {

/// `value`, but a CPU's compiler must take it from memory, and cannot tell that it has read it before. GCC
/// would spread a constant over a pack once, and then spill that pack, which costs more than to spread it
/// again.
template <class T>
BAIN_FUNCTION const T& from_memory(const T& value) {
  const T* place = &value;
  BAIN_ON_HOST(asm volatile("" : "+r"(place)));
  return *place;
}

}  // namespace bain

// BAIN_UNROLL marks loops that must vanish everywhere. BAIN_DEVICE_UNROLL marks those that a GPU must unroll
// to keep arrays in registers, and that a CPU keeps rolled to stay inside its instruction cache. BAIN_ROLLED
// marks those that stay everywhere. BAIN_KERNEL marks a function into which a CPU inlines all that it calls.
#if defined(__CUDA_ARCH__) || defined(__HIP_DEVICE_COMPILE__) || defined(__SYCL_DEVICE_ONLY__)
#define BAIN_UNROLL _Pragma("unroll")
#define BAIN_DEVICE_UNROLL _Pragma("unroll")
#define BAIN_ROLLED _Pragma("unroll 1")
#define BAIN_KERNEL
#elif defined(__CUDACC__) || defined(__HIP__) || defined(BAIN_NO_INLINING) || !defined(__OPTIMIZE__)
#define BAIN_UNROLL
#define BAIN_DEVICE_UNROLL
#define BAIN_ROLLED
#define BAIN_KERNEL
#elif defined(__clang__)
#define BAIN_UNROLL _Pragma("unroll")
#define BAIN_DEVICE_UNROLL _Pragma("nounroll")
#define BAIN_ROLLED _Pragma("nounroll")
#define BAIN_KERNEL __attribute__((flatten, noinline))
#else
#define BAIN_UNROLL _Pragma("GCC unroll 21")
#define BAIN_DEVICE_UNROLL _Pragma("GCC unroll 1")
#define BAIN_ROLLED _Pragma("GCC unroll 1")
#define BAIN_KERNEL __attribute__((flatten, noinline))
#endif
