cmake_minimum_required(VERSION 3.25)
project(bain VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Matrix-free phase-field solver for martensitic transformation under an indenter")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(BAIN_ARCH native CACHE STRING "native, portable, scalar, or a value for -march")
set(BAIN_BACKEND "" CACHE STRING "OpenMP, CUDA, HIP or SYCL, to insist on that back end of Kokkos")
set(BAIN_PETSC "PETSc;petsc" CACHE STRING "The names under which pkg-config knows PETSc")
set(BAIN_VARIANTS "3;4;6;12" CACHE STRING "The variant counts to compile kernels for, in ascending order")
option(BAIN_TESTS "Build the tests" ON)
option(BAIN_FUZZ "Build the fuzzer, with the flags of the preset fuzz" OFF)
option(BAIN_WERROR "Treat compiler warnings as errors" OFF)
option(BAIN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(GNUInstallDirs)
include(scripts/cmake/Dependencies.cmake)
include(scripts/cmake/Backend.cmake)
include(scripts/cmake/CompilerFlags.cmake)
include(scripts/cmake/Presets.cmake)

# Reading a case needs no Kokkos, and must stay away from nvcc, which miscompiles toml++.
file(GLOB input_sources CONFIGURE_DEPENDS src/case/*.cpp src/crystal/*.cpp)
add_library(bain_input OBJECT ${input_sources} ${BAIN_PRESETS_SOURCE})
target_link_libraries(bain_input PRIVATE bain_libraries bain_flags)
if(CMAKE_CXX_COMPILER MATCHES "nvcc_wrapper$")
  target_compile_options(bain_input PRIVATE --host-only)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*/*.cpp)
list(REMOVE_ITEM sources ${input_sources})
add_library(bain_core STATIC ${sources} $<TARGET_OBJECTS:bain_input>)
target_include_directories(bain_flags INTERFACE . src)
target_link_libraries(bain_core PUBLIC bain_dependencies bain_flags)

# Parsing Kokkos, PETSc and Eigen is most of the cost of a file, so each folder compiles as one.
set_target_properties(bain_core bain_input PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources input_sources)
  string(REGEX MATCH "/src/([a-z]+)/[a-z_0-9]+\\.cpp$" found ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
endforeach()
target_compile_definitions(bain_core PRIVATE BAIN_VERSION="${PROJECT_VERSION}"
  BAIN_COMPILER="${CMAKE_CXX_COMPILER_ID}-${CMAKE_CXX_COMPILER_VERSION}")

# The kernels, once for each variant count.
list(JOIN BAIN_VARIANTS , counts)
target_compile_definitions(bain_flags INTERFACE BAIN_KERNEL_COUNTS=${counts})
file(GLOB instances CONFIGURE_DEPENDS src/physics/instances/*.cpp)
foreach(variants IN LISTS BAIN_VARIANTS)
  add_library(bain_kernels_${variants} OBJECT ${instances})
  set_target_properties(bain_kernels_${variants} PROPERTIES BAIN_KERNELS ON)
  target_link_libraries(bain_kernels_${variants} PRIVATE bain_dependencies bain_flags)
  target_compile_definitions(bain_kernels_${variants} PRIVATE BAIN_VARIANTS=${variants})
  target_compile_options(bain_kernels_${variants} PRIVATE "$<$<CONFIG:Release>:${BAIN_KERNEL_FLAGS}>")
  target_sources(bain_core PRIVATE $<TARGET_OBJECTS:bain_kernels_${variants}>)
endforeach()

add_executable(bain src/main.cpp)
target_link_libraries(bain PRIVATE bain_core)

# bain-plot and bain-campaign are each one zip archive of Python, so they run wherever they are copied.
foreach(tool plot campaign)
  file(GLOB tool_sources CONFIGURE_DEPENDS src/${tool}/*.*)
  add_custom_command(OUTPUT bain-${tool} DEPENDS ${tool_sources} VERBATIM
    COMMAND ${BAIN_PYTHON} -m zipapp ${PROJECT_SOURCE_DIR}/src/${tool} --python ${BAIN_PYTHON} --output bain-${tool})
  add_custom_target(bain_${tool} ALL DEPENDS bain-${tool})
  add_dependencies(bain bain_${tool})
endforeach()

include(scripts/cmake/Install.cmake)

if(BAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
