# An FMU's binary is one library for all models, which dealrom_online holds as bytes. It travels to other machines, so it
# is built for any processor, and leaves out all that needs HDF5 or zlib.
set(fmu_folder ${CMAKE_CURRENT_LIST_DIR})
set(fmu_bytes)
if(DEALROM_FMU)
  set(fmu_sources ${online_sources})
  list(FILTER fmu_sources EXCLUDE REGEX "/export/|/(array_file|model|model_file|state_space|steady_batch|stepper|tangent_model)\\.cc$")
  add_library(fmu_runtime MODULE ${fmu_sources} ${fmu_folder}/runtime.cc ${fmu_folder}/fmi2.c)
  get_target_property(options fmu_runtime COMPILE_OPTIONS)
  list(REMOVE_ITEM options -march=native)
  set_target_properties(fmu_runtime PROPERTIES COMPILE_OPTIONS "${options};-ffunction-sections;-fdata-sections;-Wno-psabi"
                        LINK_OPTIONS "-s;LINKER:--gc-sections,--no-undefined,--as-needed,--version-script=${fmu_folder}/exports.map"
                        CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
                        UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  target_include_directories(fmu_runtime PRIVATE . ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(fmu_runtime PRIVATE Eigen3::Eigen Boost::headers nlohmann_json::nlohmann_json ${CMAKE_DL_LIBS})
  set(fmu_bytes ${CMAKE_CURRENT_BINARY_DIR}/libfmu_runtime.so)
  add_dependencies(dealrom_online fmu_runtime)
endif()
dealrom_embed_bytes(dealrom_online fmu_runtime "${fmu_bytes}")
dealrom_embed(dealrom_online fmu_interface ${fmu_folder}/fmi2.c)
dealrom_embed(dealrom_online fmu_component_header ${fmu_folder}/component.h)
dealrom_embed(dealrom_online fmu_linear ${fmu_folder}/linear.c)
dealrom_embed(dealrom_online fmu_linear_header ${fmu_folder}/linear.h)

# Those who import an FMU build this. It is a target so that the linter finds it.
add_library(fmu_linear OBJECT EXCLUDE_FROM_ALL ${fmu_folder}/linear.c)
