# What `cmake --install` installs, and the Debian package that `cpack` makes of it.
include(CMakePackageConfigHelpers)

set(targets hdevs_shared hdevs_static)
if(TARGET hdevs)
  list(APPEND targets hdevs)
endif()
install(TARGETS ${targets} EXPORT hdevs-targets)
install(DIRECTORY include/hdevs TYPE INCLUDE)
install(DIRECTORY docs examples TYPE DOC PATTERN *.1 EXCLUDE PATTERN build EXCLUDE)
install(FILES README.md TYPE DOC OPTIONAL)
file(GLOB man_pages CONFIGURE_DEPENDS cli/*.1 docs/*.1)
install(FILES ${man_pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/hdevs)
install(EXPORT hdevs-targets NAMESPACE hdevs:: FILE hdevsConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(hdevsConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/hdevsConfigVersion.cmake DESTINATION ${package_dir})

# The pkg-config file finds the prefix from its own place, so that an installed tree can move.
file(RELATIVE_PATH pc_to_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(pc_private "")
foreach(library ${HDEVS_LIBRARIES})
  get_filename_component(folder ${library} DIRECTORY)
  get_filename_component(name ${library} NAME_WE)
  string(REGEX REPLACE "^lib" "" name ${name})
  if(folder AND NOT folder IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
    string(APPEND pc_private " -L${folder}")
  endif()
  string(APPEND pc_private " -l${name}")
endforeach()
configure_file(cmake/hdevs.pc.in hdevs.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/hdevs.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The hdevs maintainers")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "The hdevs command, and the C library with its headers, manual and examples.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS graphviz)
  # Only those who link the static library need the others' development files.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS
      "libsundials-dev, libgsl-dev, libsuitesparse-dev, libexpat1-dev")
  include(CPack)
endif()
