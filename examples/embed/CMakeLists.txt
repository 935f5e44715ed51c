# A project of its own that uses hdevs. Copy this folder to start yours.
#
#   cmake -B build                               finds an installed hdevs
#   cmake -B build -DHDEVS_GIT=<URL or folder>   fetches and builds it instead
#   cmake --build build && build/embed
cmake_minimum_required(VERSION 3.21)
project(embed LANGUAGES C)

set(HDEVS_GIT "" CACHE STRING "The git URL of hdevs; empty for an installed one")
set(HDEVS_GIT_TAG main CACHE STRING "The branch, tag or commit to fetch")
if(HDEVS_GIT)
  include(FetchContent)
  FetchContent_Declare(hdevs GIT_REPOSITORY ${HDEVS_GIT} GIT_TAG ${HDEVS_GIT_TAG})
  FetchContent_MakeAvailable(hdevs)
else()
  find_package(hdevs 0.1 REQUIRED)
endif()

add_executable(embed main.c)
target_link_libraries(embed PRIVATE hdevs::hdevs)

add_executable(embed_static main.c)
target_link_libraries(embed_static PRIVATE hdevs::static)
