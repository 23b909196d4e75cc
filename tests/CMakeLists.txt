find_package(GTest REQUIRED)
if(BAIN_FUZZ)
  add_subdirectory(fuzz)
endif()

file(GLOB kernel_tests CONFIGURE_DEPENDS kernels/*.cpp)
file(GLOB solver_tests CONFIGURE_DEPENDS solver/*.cpp support/*.cpp fuzz/targets.cpp)
add_executable(bain_tests ${kernel_tests} ${solver_tests})
target_link_libraries(bain_tests PRIVATE ${BAIN_TESTED_PROGRAM}_parts GTest::gtest ${CMAKE_DL_LIBS})
target_compile_options(bain_tests PRIVATE -O1)
target_compile_definitions(bain_tests PRIVATE BAIN_FUZZ_INPUTS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz")
set_target_properties(bain_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${kernel_tests} PROPERTIES UNITY_GROUP kernels)
set_source_files_properties(${solver_tests} PROPERTIES UNITY_GROUP solver)

# Open MPI and HDF5 keep memory to the end, so leaks are not reported.
set(environment
  BAIN=$<TARGET_FILE:bain> BAIN_PLOT=${PROJECT_BINARY_DIR}/bain-plot BAIN_CAMPAIGN=${PROJECT_BINARY_DIR}/bain-campaign
  BAIN_BUILD=${PROJECT_BINARY_DIR}
  MPIEXEC=${MPIEXEC_EXECUTABLE} PYTHONPATH=${PROJECT_BINARY_DIR}/python PYTHONDONTWRITEBYTECODE=1 ASAN_OPTIONS=detect_leaks=0
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_mpi_yield_when_idle=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)

if(BAIN_FOUND_BACKEND STREQUAL "OpenMP")
  list(APPEND environment OMP_NUM_THREADS=2 OMP_WAIT_POLICY=passive)  # Under mpirun too.
endif()

# A rank that waits would take time from another test, so each test keeps to cores of its own.
string(COMPARE EQUAL "${BAIN_FOUND_BACKEND}" Serial own_cores)
if(own_cores)
  list(APPEND environment OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none)
endif()

list(JOIN CMAKE_PREFIX_PATH : prefixes)
list(APPEND environment CMAKE_PREFIX_PATH=${prefixes}:$ENV{CMAKE_PREFIX_PATH})

function(bain_test name processors)
  add_test(NAME ${name} COMMAND ${ARGN})
  # An mpirun that ends may remove the session folder that another is making, so each test has its own.
  list(APPEND environment OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/sessions/${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${processors} TIMEOUT 1500
    PROCESSOR_AFFINITY ${own_cores})
endfunction()

bain_test_derivatives(${BAIN_TESTED_PROGRAM})
bain_test(unit 1 bain_tests)
foreach(ranks 2 3)
  bain_test(unit_on_${ranks}_ranks 2
    ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:bain_tests> --gtest_filter=Parallel*)
endforeach()

file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file IN LISTS program_tests)
  cmake_path(GET file STEM name)
  string(REPLACE test_ program_ name ${name})
  set(python ${BAIN_PYTHON})
  if(name STREQUAL program_grain_files AND EXISTS ${PROJECT_SOURCE_DIR}/build/readers/bin/pytest)
    set(python ${PROJECT_SOURCE_DIR}/build/readers/bin/python)  # scripts/test puts the optional libraries there.
  endif()
  bain_test(${name} 1 ${python} -m pytest -q -p no:cacheprovider ${file})
endforeach()
# The longest go first, so that no core waits for one at the end.
set_tests_properties(program_own_term program_steps program_adapt program_one_level program_restart PROPERTIES COST 1)
