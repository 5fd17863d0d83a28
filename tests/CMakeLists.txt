find_package(Python3 REQUIRED COMPONENTS Interpreter)
pkg_check_modules(TEST_LIBRARIES REQUIRED IMPORTED_TARGET cmocka jansson)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC quarry_core PkgConfig::TEST_LIBRARIES)

# Other C files beside the tests form an archive, of which each program takes what it uses.
file(GLOB_RECURSE companion_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c)
list(FILTER companion_sources EXCLUDE REGEX "^(support|fuzz|released)/|(^|/)test_[^/]*$")
target_sources(test_support PRIVATE ${companion_sources})

# Each test_NAME.c is one program and one test.
file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS test_*.c)
foreach(source IN LISTS test_sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES LABELS unit TIMEOUT 600)
endforeach()

# Each cli/test_NAME.py is one test, which finds the command in $QUARRY.
file(GLOB command_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(script IN LISTS command_tests)
  get_filename_component(name ${script} NAME_WE)
  add_test(NAME cli_${name} COMMAND Python3::Interpreter -B -m unittest ${name}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/cli)
  set_tests_properties(cli_${name} PROPERTIES LABELS cli TIMEOUT 600
    ENVIRONMENT "QUARRY=${PROJECT_BINARY_DIR}/quarry;QUARRY_SANITIZE=${QUARRY_SANITIZE}")
endforeach()

add_subdirectory(released)

# .ci/run runs the example against the installed library. Here it gets our warnings and lint.
add_library(embedding_example OBJECT ${PROJECT_SOURCE_DIR}/examples/embedding/managers.c)
target_link_libraries(embedding_example PRIVATE quarry::quarry)
