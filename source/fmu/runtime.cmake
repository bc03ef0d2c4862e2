# An FMU's binary is one library for all models, which dealrom_online holds as bytes. It travels to other machines, so it
# is built for any processor, and leaves out all that needs HDF5 or zlib.
set(fmu_folder ${CMAKE_CURRENT_LIST_DIR})
set(fmu_bytes)
add_library(dealrom_embedded OBJECT)
set_target_properties(dealrom_embedded PROPERTIES POSITION_INDEPENDENT_CODE ON)
if(DEALROM_FMU)
  add_library(fmu_runtime MODULE $<TARGET_OBJECTS:portable_core> ${fmu_folder}/runtime.cc ${fmu_folder}/fmi2.c)
  get_target_property(options portable_core COMPILE_OPTIONS)
  set_target_properties(fmu_runtime PROPERTIES COMPILE_OPTIONS "${options}"
                        LINK_OPTIONS "-s;LINKER:--gc-sections,--no-undefined,--as-needed,--version-script=${fmu_folder}/exports.map"
                        CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(fmu_runtime PRIVATE . ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(fmu_runtime PRIVATE Eigen3::Eigen Boost::headers nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
  set(fmu_bytes ${CMAKE_CURRENT_BINARY_DIR}/libfmu_runtime.so)
  add_dependencies(dealrom_embedded fmu_runtime)
endif()
dealrom_embed_bytes(dealrom_embedded fmu_runtime "${fmu_bytes}")
dealrom_embed(dealrom_embedded fmu_interface ${fmu_folder}/fmi2.c)
dealrom_embed(dealrom_embedded fmu_component_header ${fmu_folder}/component.h)
dealrom_embed(dealrom_embedded fmu_linear ${fmu_folder}/linear.c)
dealrom_embed(dealrom_embedded fmu_linear_header ${fmu_folder}/linear.h)

# Those who import an FMU build this. It is a target so that the linter finds it.
add_library(fmu_linear OBJECT EXCLUDE_FROM_ALL ${fmu_folder}/linear.c)
