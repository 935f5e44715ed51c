# The search's loops are a few terms long, so the set-up of a vector loop is pure cost.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(hdevs_interface PRIVATE -fno-tree-vectorize)
endif()
