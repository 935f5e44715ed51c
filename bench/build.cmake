# The models in C are compared with the command, so they get the same heap.
target_sources(bench_in_c PRIVATE ${PROJECT_SOURCE_DIR}/cli/heap.c)
