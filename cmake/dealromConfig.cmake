# Gives dealrom::online and dealrom_add_plugin, and dealrom::dealrom unless only the online library was installed.
include(${CMAKE_CURRENT_LIST_DIR}/dealrom_online.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/dealrom_full.cmake OPTIONAL)
include(${CMAKE_CURRENT_LIST_DIR}/AddPlugin.cmake)

foreach(dealrom_part ${dealrom_FIND_COMPONENTS})
  if(dealrom_FIND_REQUIRED_${dealrom_part} AND NOT TARGET dealrom::${dealrom_part})
    set(dealrom_FOUND FALSE)
    set(dealrom_NOT_FOUND_MESSAGE "It has no dealrom::${dealrom_part}. Install the package dealrom, or build without DEALROM_ONLINE_ONLY.")
  endif()
endforeach()
