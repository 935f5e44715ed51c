# Sources are found by folder, so adding a file needs no edit here. cmake/README.md has the rules.
cmake_minimum_required(VERSION 3.21)

file(STRINGS include/hdevs/base.h version REGEX "define HDEVS_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(hdevs VERSION ${version} LANGUAGES C
        DESCRIPTION "Hybrid continuous/discrete (HDEVS) simulation engine")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release, RelWithDebInfo or Debug" FORCE)
endif()

option(HDEVS_TESTS "Build the tests, examples and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(HDEVS_WERROR "Treat warnings as errors" OFF)
option(HDEVS_LTO "Optimise across files at link time" OFF)
set(HDEVS_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

include(GNUInstallDirs)
include(cmake/helpers.cmake)
include(cmake/dependencies.cmake)
include(cmake/compiler.cmake)

set(HDEVS_FOLDERS support core ode interface models lang results study fmi)
include(cmake/library.cmake)
hdevs_include_fragments(${HDEVS_FOLDERS} cli)

if(HDEVS_TESTS)
  enable_testing()
  include(cmake/programs.cmake)
  include(cmake/tests.cmake)
endif()
include(cmake/install.cmake)
