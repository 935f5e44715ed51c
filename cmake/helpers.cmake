# Functions for the build and for the folders' own build.cmake files.

# Includes FOLDER/build.cmake for each folder that has one.
macro(hdevs_include_fragments)
  foreach(fragment_folder ${ARGN})
    file(GLOB fragments CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${fragment_folder}/build.cmake)
    foreach(fragment ${fragments})
      include(${fragment})
    endforeach()
  endforeach()
endmacro()

# Takes the sources whose paths match a regular expression out of a target.
function(hdevs_leave_out target pattern)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources EXCLUDE REGEX "${pattern}")
  set_property(TARGET ${target} PROPERTY SOURCES ${sources})
endfunction()

# Compiles files into a target, one after another, as `const unsigned char SYMBOL[]` (which ends in
# an extra zero byte) and `const size_t SYMBOL_size`.
function(hdevs_embed target symbol)
  set(output ${PROJECT_BINARY_DIR}/generated/${symbol}.c)
  set(script ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -Dsymbol=${symbol} -Doutput=${output} "-Dinputs=${ARGN}" -P ${script}
    DEPENDS ${ARGN} ${script}
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    COMMENT "Embedding ${symbol}"
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
endfunction()

# Links one library into the command, both libraries and the tests.
function(hdevs_link_library library)
  foreach(target hdevs hdevs_shared hdevs_static)
    if(TARGET ${target})
      target_link_libraries(${target} PRIVATE ${library})
    endif()
  endforeach()
  target_link_libraries(hdevs_internal PUBLIC ${library})
  set(HDEVS_LIBRARIES ${HDEVS_LIBRARIES} ${library} PARENT_SCOPE)
endfunction()
