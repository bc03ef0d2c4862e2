cmake_minimum_required(VERSION 3.22)
project(dealrom VERSION 0.1.0 LANGUAGES C CXX)

option(DEALROM_NATIVE "Tune for this machine's processor" ON)
option(DEALROM_TESTS "Build the tests" ON)
option(DEALROM_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

include(cmake/Settings.cmake)
include(cmake/Dependencies.cmake)
add_subdirectory(source)
if(DEALROM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
