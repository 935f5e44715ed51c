# The FMUs that the tests import: tests/rig2.fmu and tests/rig3.fmu under the build folder.
if(NOT HDEVS_WITH_FMI)
  return()
endif()
add_library(rig MODULE tests/fmi/rig/rig.c tests/fmi/rig/functions.c)
set_property(TARGET rig PROPERTY LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(rig PRIVATE m)

set(rig_source ${PROJECT_SOURCE_DIR}/tests/fmi/rig)
set(rig_platform_3 ${CMAKE_SYSTEM_PROCESSOR}-linux)
string(REPLACE x86_64-linux linux64 rig_platform_2 ${rig_platform_3})
foreach(version 2 3)
  set(folder ${PROJECT_BINARY_DIR}/tests/rig${version})
  add_custom_command(
    OUTPUT ${folder}.fmu
    COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:rig>
            ${folder}/binaries/${rig_platform_${version}}/rig.so
    COMMAND ${CMAKE_COMMAND} -E copy ${rig_source}/rig${version}.xml ${folder}/modelDescription.xml
    COMMAND ${CMAKE_COMMAND} -E copy ${rig_source}/offset.txt ${folder}/resources/offset.txt
    COMMAND ${CMAKE_COMMAND} -E chdir ${folder} ${CMAKE_COMMAND} -E tar cf ${folder}.fmu
            --format=zip modelDescription.xml binaries resources
    DEPENDS rig ${rig_source}/rig${version}.xml ${rig_source}/offset.txt
    VERBATIM)
endforeach()
add_custom_target(rig_fmus ALL DEPENDS ${PROJECT_BINARY_DIR}/tests/rig2.fmu
                                       ${PROJECT_BINARY_DIR}/tests/rig3.fmu)
add_dependencies(test_fmu_component rig_fmus)

if(TARGET hdevs_runtime)
  add_dependencies(test_fmu_unit hdevs_runtime)
else()
  set_tests_properties(test_fmu_unit test_fmu_export PROPERTIES DISABLED ON)
endif()
