# MPI is linked only into a module, which the command finds from its own place.
hdevs_leave_out(hdevs "/study_mpi\\.c$")
if(HDEVS_WITH_MPI)
  add_library(hdevs_mpi MODULE cli/study_mpi.c)
  set_target_properties(hdevs_mpi PROPERTIES PREFIX "" OUTPUT_NAME hdevs-mpi
                                             INSTALL_RPATH_USE_LINK_PATH ON)
  target_link_libraries(hdevs_mpi PRIVATE MPI::MPI_C)
  add_dependencies(hdevs hdevs_mpi)
  install(TARGETS hdevs_mpi LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/hdevs)
  file(RELATIVE_PATH to_modules ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/hdevs)
  set_property(SOURCE cli/study_ranks.c APPEND PROPERTY COMPILE_DEFINITIONS
               HD_MODULE_FOLDER="${to_modules}")
endif()
