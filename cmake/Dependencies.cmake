find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(Boost 1.74 REQUIRED COMPONENTS program_options)
find_package(nlohmann_json 3.7 REQUIRED)
find_package(ZLIB REQUIRED)

# The online library must not pull in MPI, so it takes the serial HDF5 and not deal.II's.
find_path(DEALROM_HDF5_INCLUDE_DIR hdf5.h PATH_SUFFIXES hdf5/serial REQUIRED)
find_library(DEALROM_HDF5_LIBRARY NAMES hdf5_serial hdf5 REQUIRED)

# Of the interpreters at hand, the first that has NumPy.
if(DEALROM_PYTHON AND NOT Python3_EXECUTABLE)
  foreach(candidate python3 /usr/bin/python3)
    execute_process(COMMAND ${candidate} -c "import numpy, sys; print(sys.executable)" RESULT_VARIABLE failed
                    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(NOT failed)
      set(Python3_EXECUTABLE ${path} CACHE FILEPATH "The interpreter for the Python module and the tests")
      break()
    endif()
  endforeach()
endif()
if(DEALROM_PYTHON)
  find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 2.7 REQUIRED CONFIG)
endif()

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
find_package(PNG REQUIRED)
find_file(DEALROM_CHART_JS chart.min.js PATHS /usr/share/javascript/chart.js REQUIRED DOC "Chart.js 3, for the report")

# deal.II's libraries and definitions without its compiler flags, which would override ours.
string(TOUPPER ${DEALROM_MODE} mode)
add_library(dealrom_deal_ii INTERFACE)
set_target_properties(dealrom_deal_ii PROPERTIES EXPORT_NAME deal_ii)
target_include_directories(dealrom_deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
target_compile_definitions(dealrom_deal_ii INTERFACE ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${mode}}
                                                     BOOST_BIND_GLOBAL_PLACEHOLDERS DEALROM_DEAL_II_${mode})
target_link_libraries(dealrom_deal_ii INTERFACE ${DEALROM_OPENBLAS_LIBRARY} ${DEAL_II_LIBRARIES_${mode}} ${MPI_C_LIBRARIES})
