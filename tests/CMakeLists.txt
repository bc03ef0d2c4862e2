find_package(GTest REQUIRED)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_library(DEALROM_MUPARSER_LIBRARY muparser REQUIRED)
add_compile_definitions(PROJECT_FOLDER="${PROJECT_SOURCE_DIR}" BUILD_FOLDER="${PROJECT_BINARY_DIR}")
include_directories(.)

foreach(name conduction extensions)
  dealrom_add_plugin(${name} ../examples/${name}/${name}.cc)
endforeach()

# Few executables, because each one that links deal.II is slow to link and to start.
file(GLOB online_sources CONFIGURE_DEPENDS core/*.cc expression/*.cc input/*.cc online/*.cc)
add_executable(online_tests ${online_sources} support/allocations.cc support/sanitizers.cc)
target_include_directories(online_tests SYSTEM PRIVATE ${DEALROM_HDF5_INCLUDE_DIR})
target_link_libraries(online_tests PRIVATE dealrom_internal GTest::gtest_main ${DEALROM_MUPARSER_LIBRARY}
                                           ${DEALROM_HDF5_LIBRARY})
set(kinds online)

if(NOT DEALROM_ONLINE_ONLY)
  file(GLOB offline_sources CONFIGURE_DEPENDS algebra/*.cc mesh/*.cc fe/*.cc forms/*.cc basis/*.cc hyper/*.cc
                                              reductors/*.cc problems/*.cc study/*.cc parts/*.cc)
  if(DEALROM_SHORT_TESTS)
    list(FILTER offline_sources INCLUDE REGEX "/(forms|mesh_entries|mesh_sampler|own_failures|ranks)_test.cc$")
  endif()
  add_executable(offline_tests ${offline_sources} support/case.cc support/measured_mesh.cc support/truth.cc
                               support/main.cc)
  target_link_libraries(offline_tests PRIVATE dealrom::dealrom dealrom_internal GTest::gtest ${DEALROM_GMSH_LIBRARY})
  list(APPEND kinds offline)
endif()

list(TRANSFORM kinds APPEND _tests OUTPUT_VARIABLE executables)
foreach(target ${executables})
  add_dependencies(${target} conduction extensions)
  target_compile_options(${target} PRIVATE -O1)
  target_precompile_headers(${target} PRIVATE <gtest/gtest.h> <nlohmann/json.hpp> <Eigen/Core> <filesystem> <random>)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 4)
endforeach()

set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
                OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1 DEALROM_BUILD=${PROJECT_BINARY_DIR}
                DEALROM_MPIEXEC=${MPIEXEC_EXECUTABLE} DEALROM_CMAKE=${CMAKE_COMMAND})

# One ctest entry for each suite. Those whose names begin with TwoRanks run on two.
foreach(target ${kinds})
  set(suites)
  foreach(source ${${target}_sources})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
    file(STRINGS ${source} lines REGEX "^TEST\\(")
    list(TRANSFORM lines REPLACE "^TEST\\(([A-Za-z0-9]+),.*" "\\1")
    list(APPEND suites ${lines})
  endforeach()
  list(REMOVE_DUPLICATES suites)
  foreach(suite ${suites})
    set(launcher)
    set(n_ranks 1)
    if(suite MATCHES "^TwoRanks")
      set(n_ranks 2)
      set(launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2)
    endif()
    add_test(NAME ${suite} COMMAND ${launcher} $<TARGET_FILE:${target}_tests> --gtest_filter=${suite}.*)
    set_tests_properties(${suite} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${n_ranks} TIMEOUT 3000)
  endforeach()
endforeach()

# Without libFuzzer the fuzzers are still targets, so that the linter finds them.
foreach(reader parameter_file sample_table model_file mesh_file)
  if(DEALROM_SANITIZE)
    add_executable(fuzz_${reader} fuzz/${reader}.cc support/sanitizers.cc)
    target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer)
    # New inputs go to the first folder.
    set(corpus)
    if(reader STREQUAL mesh_file)
      set(corpus ${PROJECT_BINARY_DIR}/mesh_corpus ${CMAKE_CURRENT_SOURCE_DIR}/mesh/samples)
      file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/mesh_corpus)
    endif()
    add_test(NAME fuzz_${reader} COMMAND fuzz_${reader} -runs=300 -seed=1 ${corpus})
  else()
    add_library(fuzz_${reader} OBJECT EXCLUDE_FROM_ALL fuzz/${reader}.cc)
  endif()
  target_link_libraries(fuzz_${reader} PRIVATE dealrom_internal)
endforeach()
if(DEALROM_SANITIZE)
  target_sources(fuzz_sample_table PRIVATE ../source/programs/sample_table.cc ../source/programs/table_header.cc)
  # Our own readers of meshes need no deal.II.
  file(GLOB mesh_readers CONFIGURE_DEPENDS ../source/mesh/files/*.cc ../source/mesh/file_*.cc)
  list(FILTER mesh_readers EXCLUDE REGEX "/gmsh.cc$")
  foreach(name box_tree coarse_mesh contacts curved_cell mesh_file regions translation)
    list(APPEND mesh_readers ../source/mesh/${name}.cc)
  endforeach()
  target_sources(fuzz_mesh_file PRIVATE ${mesh_readers})
  target_link_libraries(fuzz_mesh_file PRIVATE ZLIB::ZLIB)
  set_target_properties(fuzz_mesh_file PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
if(DEALROM_ONLINE_ONLY)
  return()
endif()

# The test of bad values once more, with the readers of entries under AddressSanitizer. They take the place of the
# library's own, and the same compiler builds them, because its code for exceptions is part of what is tested.
set(readers input/input.cc forms/setting.cc mesh/generator_call.cc mesh/mesh_description.cc model/mesh_part.cc
            model/quantity.cc reductors/options.cc study/plan.cc problems/reaction_diffusion/fields.cc
            problems/elasticity/entries.cc problems/navier_stokes/entries.cc)
list(TRANSFORM readers PREPEND ../source/)
add_executable(bad_values study/bad_values_test.cc support/main.cc ${readers})
target_link_libraries(bad_values PRIVATE dealrom::dealrom dealrom_internal GTest::gtest)
target_compile_options(bad_values PRIVATE -O1 -fsanitize=address)
target_link_options(bad_values PRIVATE -fsanitize=address)
set_target_properties(bad_values PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
add_dependencies(bad_values conduction)
add_test(NAME BadValuesUnderAddressSanitizer COMMAND bad_values)
# Open MPI leaks.
set_tests_properties(BadValuesUnderAddressSanitizer PROPERTIES ENVIRONMENT "${environment};ASAN_OPTIONS=detect_leaks=0")

file(GLOB scripts CONFIGURE_DEPENDS programs/test_*.py)
if(NOT DEALROM_PYTHON)
  list(FILTER scripts EXCLUDE REGEX "test_(python|manual|matrices|neighbours|ranks|systems).py")
endif()
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_test(NAME ${name} COMMAND ${Python3_EXECUTABLE} ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 3000)
endforeach()
if(TEST test_manual)
  # The longest test starts first, so that no core waits for it at the end.
  set_tests_properties(test_manual PROPERTIES COST 1000)
endif()

# The manual's test builds these against an installation. They are targets so that the linter finds them.
add_library(example_programs OBJECT EXCLUDE_FROM_ALL ../examples/burgers/burgers.cc ../examples/elasticity/elasticity.cc
            ../examples/parts/parts.cc ../examples/query/query.cc)
target_link_libraries(example_programs PRIVATE dealrom::dealrom)
add_executable(minimal_surface EXCLUDE_FROM_ALL ../examples/minimal_surface/minimal_surface.cc)
target_link_libraries(minimal_surface PRIVATE dealrom::dealrom)

foreach(name time_queries time_steps)
  add_executable(${name} EXCLUDE_FROM_ALL benchmarks/${name}.cc support/allocations.cc)
  target_link_libraries(${name} PRIVATE dealrom::online Eigen3::Eigen)
endforeach()
foreach(name time_assembly time_pod)
  add_executable(${name} EXCLUDE_FROM_ALL benchmarks/${name}.cc)
  target_link_libraries(${name} PRIVATE dealrom::dealrom dealrom_internal)
endforeach()
foreach(name truth time_deal_ii)
  add_executable(${name} EXCLUDE_FROM_ALL benchmarks/${name}.cc support/case.cc support/truth.cc)
  target_link_libraries(${name} PRIVATE dealrom::dealrom dealrom_internal GTest::gtest)
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON)
endforeach()
add_custom_target(benchmark USES_TERMINAL
                  DEPENDS dealrom dealrom-query time_queries time_steps time_assembly time_pod time_deal_ii truth
                          minimal_surface
                  COMMAND ${PROJECT_SOURCE_DIR}/cmake/install_packages time
                  COMMAND ${CMAKE_COMMAND} -E env ${environment} ${Python3_EXECUTABLE}
                          ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/run.py)
