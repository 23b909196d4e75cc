# The readers alone, so that no kernel is compiled with the fuzzer's instruments.
set(readers base/error base/petsc mesh/coarse_mesh mesh/geometry mesh/grains mesh/import mesh/rigid_motion mesh/joints mesh/skin
  mesh/specimen output/files output/hdf5 output/ledger output/seal output/series check/planting
  check/nucleation check/warnings program/known_terms mesh/halo mesh/refinement mesh/partition mesh/topology mesh/tree)
list(TRANSFORM readers REPLACE .+ ${PROJECT_SOURCE_DIR}/src/\\0.cpp)
add_executable(bain_fuzz main.cpp targets.cpp ${readers} $<TARGET_OBJECTS:bain_input>)
set_target_properties(bain_fuzz PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10 RUNTIME_OUTPUT_DIRECTORY ..)
target_link_libraries(bain_fuzz PRIVATE bain_dependencies bain_flags)
target_link_options(bain_fuzz PRIVATE -fsanitize=fuzzer)
