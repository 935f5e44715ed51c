# Makes a test of each tests/FOLDER/test_NAME.c and test_NAME.py, labelled with its folder.

find_library(HDEVS_CMOCKA_LIBRARY cmocka)
find_program(HDEVS_PYTHON python3 HINTS /usr/bin)
if(NOT HDEVS_CMOCKA_LIBRARY OR NOT HDEVS_PYTHON)
  message(WARNING "The tests are left out: they need cmocka and Python 3 "
                  "(on Debian: libcmocka-dev and python3)")
  return()
endif()

set(test_environment
    HDEVS=${PROJECT_BINARY_DIR}/hdevs HDEVS_BUILD=${PROJECT_BINARY_DIR}
    HDEVS_SANITIZE=${HDEVS_SANITIZE} CC=${CMAKE_C_COMPILER}
    PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/common PYTHONDONTWRITEBYTECODE=1
    ASAN_OPTIONS=allocator_may_return_null=1 TSAN_OPTIONS=halt_on_error=1
    UBSAN_OPTIONS=print_stacktrace=1)
foreach(feature ${HDEVS_FEATURES})
  list(APPEND test_environment ${feature}=1)
endforeach()

# Adds a test that runs the command given last, from the repository's root.
function(hdevs_test name label)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT 600
                                          ENVIRONMENT "${test_environment}")
endfunction()

# The other C files of a test folder are helpers of its tests; those of tests/common serve all.
function(hdevs_test_helpers folder)
  file(GLOB sources CONFIGURE_DEPENDS tests/${folder}/*.c)
  list(FILTER sources EXCLUDE REGEX "/(test|fuzz)_[^/]*$")
  set(scope INTERFACE)
  if(sources)
    add_library(helpers_${folder} STATIC EXCLUDE_FROM_ALL ${sources})
    set(scope PUBLIC)
  else()
    add_library(helpers_${folder} INTERFACE)
  endif()
  target_link_libraries(helpers_${folder} ${scope} ${ARGN})
endfunction()

hdevs_test_helpers(common hdevs_internal ${HDEVS_CMOCKA_LIBRARY})
file(GLOB tests CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/tests
     tests/*/test_*.c tests/*/test_*.py)
if(NOT HDEVS_WITH_FMI)
  list(FILTER tests EXCLUDE REGEX "^fmi/")
endif()
foreach(test ${tests})
  get_filename_component(folder ${test} DIRECTORY)
  get_filename_component(name ${test} NAME_WE)
  if(test MATCHES "\\.py$")
    hdevs_test(${name} ${folder}
               ${HDEVS_PYTHON} -m unittest discover -s tests/${folder} -p ${name}.py)
    set_tests_properties(${name} PROPERTIES FAIL_REGULAR_EXPRESSION "Ran 0 tests")
    continue()
  endif()
  if(NOT TARGET helpers_${folder})
    hdevs_test_helpers(${folder} helpers_common)
  endif()
  add_executable(${name} tests/${test})
  set_property(TARGET ${name} PROPERTY RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>) # quicker to compile
  target_link_libraries(${name} PRIVATE helpers_${folder})
  hdevs_test(${name} ${folder} ${name})
endforeach()

hdevs_include_fragments(tests/*)
