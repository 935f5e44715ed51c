# The examples and the benchmarks: one program for each source file.

include(CheckLanguage)
check_language(CXX)
if(CMAKE_CXX_COMPILER)
  enable_language(CXX)
  set(CMAKE_CXX_STANDARD 17)
endif()

# Makes the target <prefix>_NAME, which builds <folder>/NAME in the build tree.
function(hdevs_program prefix folder source)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${prefix}_${name} ${ARGN} ${source})
  set_target_properties(${prefix}_${name} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
  set(program ${prefix}_${name} PARENT_SCOPE)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS examples/*.c)
foreach(source ${sources})
  hdevs_program(example examples ${source})
  target_link_libraries(${program} PRIVATE hdevs_shared m)
endforeach()

add_custom_target(benchmarks)
if(TARGET hdevs)
  add_dependencies(benchmarks hdevs)
endif()
file(GLOB sources CONFIGURE_DEPENDS bench/*.c bench/*.cpp bench/baselines/*.c bench/baselines/*.cpp)
if(NOT CMAKE_CXX_COMPILER)
  list(FILTER sources EXCLUDE REGEX "\\.cpp$")
endif()
foreach(source ${sources})
  hdevs_program(bench bench ${source} EXCLUDE_FROM_ALL)
  add_dependencies(benchmarks ${program})
  if(source MATCHES "/baselines/[^/]*$")
    target_compile_options(${program} PRIVATE -O2)
    target_link_libraries(${program} PRIVATE ${HDEVS_LIBRARIES})
  else()
    target_link_libraries(${program} PRIVATE hdevs_internal)
  endif()
endforeach()

hdevs_include_fragments(examples bench)
