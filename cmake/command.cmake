# The quarry command.


file(GLOB command_sources CONFIGURE_DEPENDS cli/*.c)
add_executable(quarry ${command_sources})
target_link_libraries(quarry PRIVATE quarry_core)

# Only the command links jemalloc: dlopen cannot load a library that does, for its static
# thread-local storage. Sanitizers bring their own allocator.
if(NOT QUARRY_SANITIZE)
  pkg_check_modules(QUARRY_JEMALLOC REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(quarry PRIVATE PkgConfig::QUARRY_JEMALLOC)
endif()
