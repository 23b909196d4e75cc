# The flags of all our C++, in the target bain_flags. -ffast-math is not among them: NaN marks an inverted cell.
include(CheckCXXCompilerFlag)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

add_library(bain_flags INTERFACE)
target_include_directories(bain_flags INTERFACE ${BAIN_SOURCE} ${BAIN_SOURCE}/src)
target_compile_options(bain_flags INTERFACE -Wall -Wextra -Wshadow -Wno-psabi -fno-math-errno -ffp-contract=fast)
if(BAIN_WERROR)
  target_compile_options(bain_flags INTERFACE -Werror)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL "IntelLLVM")
  # Its default is fast math. Its own default for contraction is ours, and it warns of the two flags together.
  target_compile_options(bain_flags INTERFACE -fp-model=precise -Wno-overriding-option)
endif()

if(BAIN_ARCH STREQUAL "native" OR BAIN_ARCH STREQUAL "scalar")
  check_cxx_compiler_flag(-march=native BAIN_HAS_MARCH_NATIVE)
  target_compile_options(bain_flags INTERFACE $<IF:$<BOOL:${BAIN_HAS_MARCH_NATIVE}>,-march=native,-mcpu=native>)
elseif(NOT BAIN_ARCH STREQUAL "portable")
  target_compile_options(bain_flags INTERFACE -march=${BAIN_ARCH})
endif()
if(BAIN_ARCH STREQUAL "scalar")
  target_compile_definitions(bain_flags INTERFACE BAIN_SCALAR)
endif()

# A cell needs far more values than there are registers. These passes of GCC's lengthen their lives, and so add
# spills: without them the tangent is about a quarter faster.
set(BAIN_KERNEL_FLAGS -O3)
if(BAIN_FOUND_BACKEND STREQUAL "CUDA")
  set(BAIN_KERNEL_FLAGS "")  # Device code is always optimised in full.
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  list(APPEND BAIN_KERNEL_FLAGS -fno-tree-pre -fno-tree-loop-im -fno-move-loop-invariants -fno-tree-ter)
else()
  list(APPEND BAIN_KERNEL_FLAGS -Wno-pass-failed)  # Clang reports each loop that it declines to unroll.
endif()

# Eigen only sets a run up, on the host. GCC 12 warns of its code for AVX-512.
target_compile_definitions(bain_flags INTERFACE EIGEN_NO_CUDA EIGEN_NO_HIP EIGEN_DONT_VECTORIZE)

if(BAIN_FOUND_BACKEND STREQUAL "HIP")
  target_compile_definitions(bain_flags INTERFACE PETSC_SKIP_COMPLEX)  # PETSc would take that type from rocThrust.
  # Clang gives each thread a copy of a kernel's argument that is read in over 300 places, as a material's constants are.
  check_cxx_compiler_flag("-mllvm=-instcombine-max-copied-from-constant-users=100000" BAIN_HAS_COPY_LIMIT)
  if(BAIN_HAS_COPY_LIMIT)
    target_compile_options(bain_flags INTERFACE -mllvm=-instcombine-max-copied-from-constant-users=100000)
  endif()
endif()

if(Kokkos_CXX_COMPILER_ID STREQUAL "NVIDIA")
  target_compile_definitions(bain_flags INTERFACE FMT_USE_CONSTEXPR=1)  # Without it, fmt 9 fails in C++20 under nvcc.
  # By default, a call to host code from a kernel is only a warning. The tests run cell code on the host on purpose.
  set(host_calls 20011 20013 20014 20015)
  list(TRANSFORM host_calls PREPEND "--diag_$<IF:$<STREQUAL:$<TARGET_PROPERTY:NAME>,bain_tests>,suppress,error>=")
  list(JOIN host_calls , host_calls)
  target_compile_options(bain_dependencies INTERFACE "SHELL:-Xcudafe ${host_calls}")
endif()

if(BAIN_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  # With them, GCC sees uninitialised values in <regex> that are not there.
  target_compile_options(bain_flags INTERFACE ${sanitizers} $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  target_link_options(bain_flags INTERFACE ${sanitizers})
  # Guarding each temporary and reference would make the solver's kernels a hundred times slower, and -O1 ten times.
  # They keep the checks on the heap, on indices and on arithmetic. The tests of point and cell functions have all.
  set(fewer_checks -O2 --param=asan-stack=0 -fno-sanitize-address-use-after-scope
    -fno-sanitize=null -fno-sanitize=alignment -fno-sanitize=pointer-overflow -fno-sanitize=object-size -fno-sanitize=vptr)
  target_compile_options(bain_flags INTERFACE
    "$<IF:$<BOOL:$<TARGET_PROPERTY:BAIN_KERNELS>>,${fewer_checks},-DBAIN_NO_INLINING>")
endif()

# Kokkos sends CUDA files to nvcc by a launcher of its own, which ccache would defeat.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER AND NOT BAIN_FOUND_BACKEND STREQUAL "CUDA")
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
