# The fuzzer needs Clang, and a build whose code is instrumented for it; see docs/language.md.
if(HDEVS_SANITIZE MATCHES "fuzzer-no-link")
  add_executable(fuzz_load tests/lang/fuzz_load.c)
  target_link_libraries(fuzz_load PRIVATE hdevs_internal)
  target_link_options(fuzz_load PRIVATE -fsanitize=fuzzer)
endif()
