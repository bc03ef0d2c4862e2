set(common_headers <Eigen/Core> <filesystem> <fstream> <functional> <map> <memory> <optional> <random> <sstream>)
set(library_properties VERSION ${PROJECT_VERSION} INSTALL_RPATH $ORIGIN INSTALL_RPATH_USE_LINK_PATH ON)

# Most of a compiler's time goes into the headers of Eigen and deal.II, so the files of a folder are compiled together.
function(dealrom_build_by_folder target)
  foreach(source ${ARGN})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

include(../cmake/Embed.cmake)
include(online/library.cmake)

# What the project's own targets need to use the headers under source/.
add_library(dealrom_internal INTERFACE)
target_include_directories(dealrom_internal INTERFACE .)
target_link_libraries(dealrom_internal INTERFACE dealrom::online Eigen3::Eigen nlohmann_json::nlohmann_json
                                                 Threads::Threads)

add_executable(dealrom-query programs/query.cc programs/answer_rows.cc programs/sample_table.cc
                             programs/signal_table.cc programs/table_header.cc programs/transfer_table.cc)
target_link_libraries(dealrom-query PRIVATE dealrom_internal Boost::program_options)

if(DEALROM_PYTHON)
  add_subdirectory(python)
endif()
if(DEALROM_ONLINE_ONLY)
  return()
endif()

# A shared library keeps the problems and the reductors, which nothing refers to by name.
file(GLOB offline_sources CONFIGURE_DEPENDS algebra/*.cc mesh/*.cc mesh/*/*.cc fe/*.cc forms/*.cc forms/*/*.cc
                                            model/*.cc basis/*.cc hyper/*.cc reductors/*.cc reductors/*/*.cc
                                            problems/*/*.cc study/*.cc study/*/*.cc parts/*.cc)
add_library(dealrom_offline SHARED ${offline_sources})
add_library(dealrom::dealrom ALIAS dealrom_offline)
set_target_properties(dealrom_offline PROPERTIES ${library_properties} OUTPUT_NAME dealrom EXPORT_NAME dealrom)
target_link_libraries(dealrom_offline PUBLIC dealrom::online dealrom_deal_ii
                      PRIVATE dealrom_internal PNG::PNG ZLIB::ZLIB ${DEALROM_CHOLMOD_LIBRARY} ${DEALROM_UMFPACK_LIBRARY}
                              ${DEALROM_GMSH_LIBRARY} ${DEALROM_FFTW_LIBRARY} ${CMAKE_DL_LIBS})
target_include_directories(dealrom_offline SYSTEM PRIVATE ${DEALROM_SUITESPARSE_INCLUDE_DIR})
target_precompile_headers(dealrom_offline PRIVATE ${common_headers} <Eigen/SparseCore> <mpi.h>)
dealrom_build_by_folder(dealrom_offline ${offline_sources})
# At -O2, GCC leaves the short loops of these kernels rolled, and a precompiled header would bring that level back.
set_source_files_properties(algebra/substitution.cc problems/nonlocal_diffusion/balls.cc
                            problems/nonlocal_diffusion/cell_pairs.cc
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3> SKIP_PRECOMPILE_HEADERS ON)

dealrom_embed(dealrom_offline chart_library ${DEALROM_CHART_JS})
dealrom_embed(dealrom_offline report_script ${CMAKE_CURRENT_SOURCE_DIR}/study/report/draw.js)
dealrom_embed(dealrom_offline report_style ${CMAKE_CURRENT_SOURCE_DIR}/study/report/style.css)

add_executable(dealrom programs/dealrom.cc)
target_link_libraries(dealrom PRIVATE dealrom::dealrom dealrom_internal Boost::program_options)
