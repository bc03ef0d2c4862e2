# dealrom::online. Its core is all that a model's run needs once it is read, and is an FMU's too.
file(GLOB online_sources CONFIGURE_DEPENDS core/*.cc expression/*.cc input/*.cc online/*.cc online/*/*.cc)
set(core_sources ${online_sources})
set(hosted_sources ${online_sources})
list(FILTER core_sources EXCLUDE REGEX "/online/(batch|export|gradient|model)/|/(array_file|model_file|state_space|stepper)\\.cc$")
list(REMOVE_ITEM hosted_sources ${core_sources})
# The kernels of a query stay apart, where the compiler's budget for inlining is their own.
set_source_files_properties(online/small_matrix.cc online/lanes.cc online/batch/symmetric_lanes.cc
                            expression/evaluator.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

function(dealrom_compile_online target)
  target_sources(${target} PRIVATE ${ARGN})
  target_include_directories(${target} PRIVATE . ${PROJECT_SOURCE_DIR}/include)
  target_include_directories(${target} SYSTEM PRIVATE ${DEALROM_HDF5_INCLUDE_DIR})
  target_link_libraries(${target} PRIVATE Eigen3::Eigen Boost::headers nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
  target_precompile_headers(${target} PRIVATE ${common_headers})
  dealrom_build_by_folder(${target} ${ARGN})
endfunction()

function(dealrom_add_online_library target)
  add_library(${target} SHARED)
  dealrom_compile_online(${target} ${ARGN})
  set_target_properties(${target} PROPERTIES ${library_properties} OUTPUT_NAME dealrom_online)
  target_link_libraries(${target} PRIVATE dealrom_embedded ZLIB::ZLIB ${DEALROM_HDF5_LIBRARY} Threads::Threads)
endfunction()

# The core for any processor of this kind.
if(DEALROM_FMU OR NOT DEALROM_NATIVE)
  add_library(portable_core OBJECT)
  dealrom_compile_online(portable_core ${core_sources})
  get_target_property(options portable_core COMPILE_OPTIONS)
  list(REMOVE_ITEM options -march=native)
  set_target_properties(portable_core PROPERTIES POSITION_INDEPENDENT_CODE ON
                                                 COMPILE_OPTIONS "${options};-ffunction-sections;-fdata-sections")
endif()
include(fmu/runtime.cmake)

if(DEALROM_NATIVE)
  dealrom_add_online_library(dealrom_online ${online_sources})
else()
  dealrom_add_online_library(dealrom_online ${hosted_sources})
  target_sources(dealrom_online PRIVATE $<TARGET_OBJECTS:portable_core>)
endif()
add_library(dealrom::online ALIAS dealrom_online)
set_target_properties(dealrom_online PROPERTIES EXPORT_NAME online DEALROM_MODE ${DEALROM_MODE}
                                                DEALROM_BOOST_INCLUDE_DIR ${Boost_INCLUDE_DIRS}
                                                EXPORT_PROPERTIES "DEALROM_MODE;DEALROM_BOOST_INCLUDE_DIR")
target_include_directories(dealrom_online INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(dealrom_online PUBLIC cxx_std_17)

# The C library's loader takes this one in its place wherever the processor has AVX2 and FMA.
if(NOT DEALROM_NATIVE AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  dealrom_add_online_library(dealrom_online_wide ${online_sources})
  target_compile_options(dealrom_online_wide PRIVATE -march=x86-64-v3 -mtune=haswell)
  set_target_properties(dealrom_online_wide PROPERTIES
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/glibc-hwcaps/x86-64-v3)
  add_dependencies(dealrom_online dealrom_online_wide)
endif()
