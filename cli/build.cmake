# Under the shared library's name, the command itself satisfies a plug-in that links libhdevs.so:
# the loader need not find that file, and no second copy of the engine is loaded.
target_link_options(hdevs PRIVATE LINKER:-soname,libhdevs.so.${PROJECT_VERSION_MAJOR})

include(${PROJECT_SOURCE_DIR}/cli/study.cmake)
