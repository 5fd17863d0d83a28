# The Python package's extension and command, as pyproject.toml has them built.

find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

file(GLOB python_sources CONFIGURE_DEPENDS python/native/*.c)
add_library(quarry_python MODULE ${python_sources})
target_compile_definitions(quarry_python PRIVATE Py_LIMITED_API=0x030A0000)
target_link_libraries(quarry_python PRIVATE Python::Module quarry_core)
target_link_options(quarry_python PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
set_target_properties(quarry_python PROPERTIES PREFIX "" OUTPUT_NAME _native SUFFIX .abi3.so)

if(SKBUILD)
  install(TARGETS quarry_python DESTINATION quarry)
  install(TARGETS quarry DESTINATION quarry/bin)
endif()
