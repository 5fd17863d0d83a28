file(GLOB generator_sources CONFIGURE_DEPENDS gen/*.c)
add_executable(quarry-gen ${generator_sources})
target_link_libraries(quarry-gen PRIVATE quarry_core)
set_target_properties(quarry-gen PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
