# A locale with a decimal comma, made here so that no test depends on what the machine has.
set(locales ${PROJECT_BINARY_DIR}/tests/locales)
add_custom_command(
  OUTPUT ${locales}/de_DE/LC_NUMERIC
  COMMAND ${CMAKE_COMMAND} -E make_directory ${locales}
  COMMAND localedef -i de_DE -f ISO-8859-1 ${locales}/de_DE || ${CMAKE_COMMAND} -E true
  COMMENT "Making a German locale")
add_custom_target(test_locales DEPENDS ${locales}/de_DE/LC_NUMERIC)
add_dependencies(test_good_guest test_locales)
target_compile_definitions(test_good_guest PRIVATE LOCALES="${locales}")
