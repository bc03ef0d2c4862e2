set(common_headers <Eigen/Core> <filesystem> <fstream> <functional> <map> <memory> <optional> <random> <sstream>)

file(GLOB online_sources CONFIGURE_DEPENDS core/*.cc online/*.cc)
add_library(dealrom_online SHARED ${online_sources})
add_library(dealrom::online ALIAS dealrom_online)
target_include_directories(dealrom_online PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_include_directories(dealrom_online SYSTEM PRIVATE ${DEALROM_HDF5_INCLUDE_DIR})
target_compile_features(dealrom_online PUBLIC cxx_std_17)
target_link_libraries(dealrom_online PRIVATE Eigen3::Eigen Boost::headers nlohmann_json::nlohmann_json ZLIB::ZLIB
                                             ${DEALROM_HDF5_LIBRARY} Threads::Threads)
target_precompile_headers(dealrom_online PRIVATE ${common_headers})

# What the project's own targets need to use the headers under source/.
add_library(dealrom_internal INTERFACE)
target_include_directories(dealrom_internal INTERFACE .)
target_link_libraries(dealrom_internal INTERFACE dealrom::online Eigen3::Eigen nlohmann_json::nlohmann_json
                                                 Threads::Threads)

add_executable(dealrom-query programs/query.cc programs/sample_table.cc)
target_link_libraries(dealrom-query PRIVATE dealrom_internal Boost::program_options)

if(DEALROM_ONLINE_ONLY)
  return()
endif()

# A shared library keeps the plugins, which nothing refers to by name.
file(GLOB offline_sources CONFIGURE_DEPENDS full/*.cc basis/*.cc hyper/*.cc reductors/*.cc reductors/*/*.cc
                                        problems/*/*.cc study/*.cc)
add_library(dealrom_offline SHARED ${offline_sources})
add_library(dealrom::dealrom ALIAS dealrom_offline)
set_target_properties(dealrom_offline PROPERTIES OUTPUT_NAME dealrom)
target_link_libraries(dealrom_offline PUBLIC dealrom_internal dealrom_deal_ii
                      PRIVATE ${DEALROM_CHOLMOD_LIBRARY} ${DEALROM_UMFPACK_LIBRARY} ${DEALROM_GMSH_LIBRARY}
                              ${DEALROM_FFTW_LIBRARY})
target_precompile_headers(dealrom_offline PRIVATE ${common_headers} <Eigen/SparseCore> <mpi.h>)

add_executable(dealrom programs/dealrom.cc)
target_link_libraries(dealrom PRIVATE dealrom::dealrom Boost::program_options)
