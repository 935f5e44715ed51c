# fmi/runtime is no part of the library: it becomes fmu-runtime.so, the binary of exported FMUs.
if(NOT HDEVS_WITH_FMI)
  set_property(TARGET hdevs_fmi PROPERTY SOURCES fmi/absent.c)
  return()
endif()
hdevs_leave_out(hdevs_fmi "/fmi/(absent\\.c|runtime/)")

# libzip is opened at its first use, by the name under which programs would link it.
execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${HDEVS_ZIP_LIBRARY} OUTPUT_VARIABLE zip_headers)
if(NOT zip_headers MATCHES "SONAME +([^\n ]+)")
  message(FATAL_ERROR "HDEVS_WITH_FMI needs libzip as a shared library, not ${HDEVS_ZIP_LIBRARY}")
endif()
set(zip_name ${CMAKE_MATCH_1})
string(REPLACE ".so." "" CPACK_DEBIAN_PACKAGE_DEPENDS ${zip_name})

set(runtime_folder ${CMAKE_INSTALL_FULL_LIBDIR}/hdevs)
file(RELATIVE_PATH runtime_from_command ${CMAKE_INSTALL_FULL_BINDIR} ${runtime_folder})
set_property(SOURCE fmi/libzip.c PROPERTY COMPILE_DEFINITIONS HD_LIBZIP_NAME="${zip_name}")
set_property(SOURCE fmi/export/runtime.c PROPERTY COMPILE_DEFINITIONS
             HD_RUNTIME_INSTALLED="${runtime_folder}"
             HD_RUNTIME_FROM_COMMAND="${runtime_from_command}")

# An FMU must load where nothing but the C library is, so the other libraries are linked in.
set(runtime_needs sundials_cvode gsl gslcblas expat)
if(HDEVS_SUNDIALS_CORE_LIBRARY)
  list(APPEND runtime_needs sundials_core)
endif()
if(HDEVS_WITH_KLU)
  list(APPEND runtime_needs klu amd colamd btf suitesparseconfig)
endif()
set(runtime_libraries "")
foreach(name ${runtime_needs})
  find_library(HDEVS_STATIC_${name} lib${name}.a)
  mark_as_advanced(HDEVS_STATIC_${name})
  if(NOT HDEVS_STATIC_${name})
    message(WARNING "lib${name}.a was not found, so this build can import FMUs but not export them")
    return()
  endif()
  list(APPEND runtime_libraries ${HDEVS_STATIC_${name}})
endforeach()

# The linker takes from the library only what the runtime calls and does not define itself.
file(GLOB runtime_sources CONFIGURE_DEPENDS fmi/runtime/*.c)
set(runtime_objects "")
foreach(folder support core ode interface models lang results fmi)
  list(APPEND runtime_objects $<TARGET_OBJECTS:hdevs_${folder}>)
endforeach()
add_library(hdevs_runtime_parts STATIC EXCLUDE_FROM_ALL ${runtime_objects})
set_target_properties(hdevs_runtime_parts PROPERTIES LINKER_LANGUAGE C
                                                     INTERPROCEDURAL_OPTIMIZATION ${HDEVS_LTO})

add_library(hdevs_runtime MODULE ${runtime_sources})
set(runtime_exports ${PROJECT_SOURCE_DIR}/fmi/runtime/exports.map)
set_target_properties(hdevs_runtime PROPERTIES
  OUTPUT_NAME fmu-runtime PREFIX "" LINK_DEPENDS ${runtime_exports}
  INTERPROCEDURAL_OPTIMIZATION ${HDEVS_LTO})
target_link_libraries(hdevs_runtime PRIVATE hdevs_runtime_parts ${runtime_libraries}
                                            m pthread ${CMAKE_DL_LIBS})
target_link_options(hdevs_runtime PRIVATE
  LINKER:--version-script=${runtime_exports},-Bsymbolic,--gc-sections
  $<${unsanitized}:LINKER:--no-undefined>
  $<$<AND:$<CONFIG:Release>,${unsanitized}>:-s>)
install(TARGETS hdevs_runtime DESTINATION ${CMAKE_INSTALL_LIBDIR}/hdevs)
if(TARGET hdevs)
  add_dependencies(hdevs hdevs_runtime)
endif()
