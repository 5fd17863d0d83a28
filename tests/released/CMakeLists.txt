# Each release's folder is one test. Its client includes the header beside it, not today's.
file(GLOB clients CONFIGURE_DEPENDS */client.c)
foreach(client IN LISTS clients)
  get_filename_component(folder ${client} DIRECTORY)
  get_filename_component(version ${folder} NAME)
  add_executable(client_${version} ${client})
  target_link_libraries(client_${version} PRIVATE quarry::quarry)
  add_test(NAME released_${version} COMMAND Python3::Interpreter -B -m unittest test_released
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set(environment QUARRY=${PROJECT_BINARY_DIR}/quarry RELEASE=${folder}
    CLIENT=$<TARGET_FILE:client_${version}>)
  set_tests_properties(released_${version} PROPERTIES LABELS cli TIMEOUT 600
    ENVIRONMENT "${environment}")
endforeach()
