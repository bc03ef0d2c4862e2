find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(nlohmann_json 3.7 REQUIRED)
find_package(ZLIB REQUIRED)

# The online library must not pull in MPI, so it takes the serial HDF5 and not deal.II's.
find_path(DEALROM_HDF5_INCLUDE_DIR hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(DEALROM_HDF5_LIBRARY NAMES hdf5_serial hdf5 REQUIRED)

if(DEALROM_ONLINE_ONLY)
  return()
endif()

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI TRILINOS P4EST METIS)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "deal.II at ${DEAL_II_PATH} lacks ${feature}. Set DEAL_II_DIR to one that has it.")
  endif()
endforeach()
find_package(MPI REQUIRED COMPONENTS C)
find_library(DEALROM_OPENBLAS_LIBRARY openblas REQUIRED)
find_library(DEALROM_CHOLMOD_LIBRARY cholmod REQUIRED)
find_library(DEALROM_UMFPACK_LIBRARY umfpack REQUIRED)
find_library(DEALROM_GMSH_LIBRARY gmsh REQUIRED)
find_library(DEALROM_FFTW_LIBRARY fftw3 REQUIRED)

# deal.II's libraries and definitions without its compiler flags, which would override ours.
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(mode DEBUG)
else()
  set(mode RELEASE)
endif()
add_library(dealrom_deal_ii INTERFACE)
target_include_directories(dealrom_deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(dealrom_deal_ii INTERFACE ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${mode}}
                                                     BOOST_BIND_GLOBAL_PLACEHOLDERS)
target_link_libraries(dealrom_deal_ii INTERFACE ${DEALROM_OPENBLAS_LIBRARY} ${DEAL_II_LIBRARIES_${mode}} MPI::MPI_C)
