# The coordinator's loops run once or twice, so the set-up of a vector loop is pure cost.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(hdevs_core PRIVATE -fno-tree-vectorize)
endif()
