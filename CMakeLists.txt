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
option(BAIN_TESTS "Build the tests" ON)
option(BAIN_WERROR "Treat compiler warnings as errors" OFF)
option(BAIN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

include(GNUInstallDirs)
include(scripts/cmake/Dependencies.cmake)
include(scripts/cmake/CompilerFlags.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "/src/main\\.cpp$")
add_library(bain_core STATIC ${sources})
target_include_directories(bain_core PUBLIC . src)
target_link_libraries(bain_core PUBLIC bain_dependencies bain_flags)

# Parsing Kokkos, PETSc and Eigen is most of the cost of a file, so each folder compiles as one.
set_target_properties(bain_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  if(source MATCHES "/src/([a-z]+)/[a-z_0-9]+\\.cpp$")
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${CMAKE_MATCH_1})
  elseif(CMAKE_BUILD_TYPE STREQUAL "Release")
    set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${BAIN_KERNEL_FLAGS}")  # The kernels' instances.
  endif()
endforeach()
target_compile_definitions(bain_core PRIVATE BAIN_VERSION="${PROJECT_VERSION}"
  BAIN_COMPILER="${CMAKE_CXX_COMPILER_ID}-${CMAKE_CXX_COMPILER_VERSION}")

add_executable(bain src/main.cpp)
target_link_libraries(bain PRIVATE bain_core)

# bain-plot is one zip archive of Python, so it runs wherever it is copied.
file(GLOB plot_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} src/plot/*.py)
add_custom_command(OUTPUT bain-plot DEPENDS ${plot_sources} VERBATIM
  COMMAND ${BAIN_PYTHON} -m zipapp ${PROJECT_SOURCE_DIR}/src/plot --python ${BAIN_PYTHON} --output bain-plot)
add_custom_target(bain_plot ALL DEPENDS bain-plot)
add_dependencies(bain bain_plot)

include(scripts/cmake/Install.cmake)

if(BAIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
