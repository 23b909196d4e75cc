cmake_minimum_required(VERSION 3.25)
project(magnetic LANGUAGES C CXX)
enable_testing()

find_package(bain REQUIRED)
bain_add_program(bain-magnetic TERMS magnetic_field.hpp ageing.hpp VARIANTS 3)

find_package(Python3 REQUIRED)
add_test(NAME theory COMMAND Python3::Interpreter ${PROJECT_SOURCE_DIR}/theory.py $<TARGET_FILE:bain-magnetic>)
