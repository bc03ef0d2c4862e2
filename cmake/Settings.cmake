# Compiler settings for every target.
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(DEALROM_MODE Debug)
else()
  set(DEALROM_MODE Release)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LINK_DEPENDS_NO_SHARED ON)

# Eigen without optimisation is too slow to run the tests.
set(CMAKE_CXX_FLAGS_DEBUG "-O1 -g1 -D_GLIBCXX_ASSERTIONS")
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
add_compile_options(-Wall -Wextra -Wno-psabi -fno-math-errno -ffp-contract=fast
                    $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
# GCC 12 reports these falsely inside Eigen and deal.II.
add_compile_options("$<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized;-Wno-maybe-uninitialized;-Wno-array-bounds;-Wno-use-after-free;-Wno-stringop-overflow>")
# With SSE2 alone, a large triangular solve of Eigen 3.4.0 takes an unaligned address for aligned, and crashes.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  add_compile_options(-msse3)
endif()
if(DEALROM_NATIVE)
  add_compile_options(-march=native)
  # With AVX-512, Eigen's quick square root loses digits, and takes infinity to NaN.
  add_compile_definitions(EIGEN_FAST_MATH=0)
else()
  # The libraries hand each other Eigen's matrices, and one of them may have been built for wider vectors.
  add_compile_definitions(EIGEN_MAX_ALIGN_BYTES=32 EIGEN_MAX_STATIC_ALIGN_BYTES=16)
endif()
if(DEALROM_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=undefined)
  add_link_options(-fsanitize=address,undefined,fuzzer-no-link)
  add_compile_definitions(DEALROM_SANITIZE)
endif()

# The default linker takes half a minute over deal.II's libraries.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold DEALROM_HAVE_GOLD)
if(DEALROM_HAVE_GOLD AND NOT DEALROM_SANITIZE)
  add_link_options(-fuse-ld=gold)
endif()

add_link_options(LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/private_eigen.map)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER
      ${CMAKE_COMMAND} -E env CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
      CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
endif()
