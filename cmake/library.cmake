# Each folder is compiled once, into the object library hdevs_<folder>. The command, the shared
# library and the static library are made of the same objects.

set(objects "")
set(object_targets "")
foreach(folder ${HDEVS_FOLDERS})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.c)
  if(sources)
    add_library(hdevs_${folder} OBJECT ${sources})
    # A section for each function lets a static link drop what the host does not use.
    target_compile_options(hdevs_${folder} PRIVATE -ffunction-sections -fdata-sections)
    set_property(TARGET hdevs_${folder} PROPERTY INTERPROCEDURAL_OPTIMIZATION ${HDEVS_LTO})
    list(APPEND object_targets hdevs_${folder})
    list(APPEND objects $<TARGET_OBJECTS:hdevs_${folder}>)
  endif()
endforeach()

add_library(hdevs_shared SHARED ${objects})
set(exports ${PROJECT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(hdevs_shared PROPERTIES
  EXPORT_NAME hdevs VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  LINK_DEPENDS ${exports} INTERPROCEDURAL_OPTIMIZATION ${HDEVS_LTO})
target_link_options(hdevs_shared PRIVATE LINKER:--version-script=${exports},-Bsymbolic-functions
                    $<${unsanitized}:LINKER:--no-undefined>)

# The static library is one object in which all but hdevs_* is local, so no name can clash with
# the host's.
set(merged ${PROJECT_BINARY_DIR}/generated/merged.o)
set(sealed ${PROJECT_BINARY_DIR}/generated/hdevs.o)
set(merge_flags "")
if(HDEVS_LTO)
  set(merge_flags ${CMAKE_C_COMPILE_OPTIONS_IPO} ${sanitize_flags} -ffunction-sections)
  if(CMAKE_C_COMPILER_ID STREQUAL GNU)
    list(APPEND merge_flags -flinker-output=nolto-rel)
  endif()
endif()
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/generated)
add_custom_command(
  OUTPUT ${merged} ${sealed}
  COMMAND ${CMAKE_C_COMPILER} -r -nostdlib ${merge_flags} -o ${merged} ${objects}
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden --wildcard --keep-global-symbol=hdevs_*
          ${merged} ${sealed}
  DEPENDS ${objects} ${object_targets}
  COMMENT "Merging the library's objects"
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(hdevs_static STATIC ${sealed})
set_target_properties(hdevs_static PROPERTIES EXPORT_NAME static LINKER_LANGUAGE C)

foreach(target hdevs_shared hdevs_static)
  set_property(TARGET ${target} PROPERTY OUTPUT_NAME hdevs)
  target_link_libraries(${target} PRIVATE ${HDEVS_LIBRARIES})
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                                 $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
add_library(hdevs::hdevs ALIAS hdevs_shared)
add_library(hdevs::static ALIAS hdevs_static)

# The library with its hd_* names in reach, for tests and benchmarks. Under link-time optimisation
# it is the merged object, so that the work is not done again for each program.
if(HDEVS_LTO)
  add_library(hdevs_internal STATIC EXCLUDE_FROM_ALL ${merged})
  add_dependencies(hdevs_internal hdevs_static)
else()
  add_library(hdevs_internal STATIC EXCLUDE_FROM_ALL ${objects})
endif()
set_property(TARGET hdevs_internal PROPERTY LINKER_LANGUAGE C)
target_link_libraries(hdevs_internal PUBLIC ${HDEVS_LIBRARIES})

# The command holds the whole library, and exports it to plug-ins.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.c)
if(EXISTS ${PROJECT_SOURCE_DIR}/cli/main.c)
  add_executable(hdevs ${sources} ${objects})
  add_executable(hdevs::command ALIAS hdevs)
  set_target_properties(hdevs PROPERTIES EXPORT_NAME command ENABLE_EXPORTS ON
                                         INTERPROCEDURAL_OPTIMIZATION ${HDEVS_LTO})
  target_link_libraries(hdevs PRIVATE ${HDEVS_LIBRARIES})
endif()
