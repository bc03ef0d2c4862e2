# dealrom_add_plugin(NAME SOURCE...) builds libNAME.so for the entry Plugins.
function(dealrom_add_plugin name)
  add_library(${name} MODULE ${ARGN})
  target_link_libraries(${name} PRIVATE dealrom::online)
  get_target_property(boost dealrom::online DEALROM_BOOST_INCLUDE_DIR)
  target_include_directories(${name} SYSTEM PRIVATE ${boost})
  # Two plugins may have classes of the same name.
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  # With no build type it takes the mode of dealrom. A residual that is not optimised is ten times slower.
  get_target_property(mode dealrom::online DEALROM_MODE)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND mode STREQUAL Release)
    target_compile_options(${name} PRIVATE -O2 -DNDEBUG)
  endif()
endfunction()
