# The engine is compiled once and linked three ways:
#   quarry_core     every symbol visible, for the command, the tests and the benchmarks
#   quarry::quarry  libquarry.so, which exports only quarry_*
#   quarry::static  libquarry.a, which exports only quarry_*

include(GNUInstallDirs)

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)
pkg_check_modules(QUARRY_LIBRARIES REQUIRED IMPORTED_TARGET
  hwloc zlib libzstd liblzma serd-0 libxxhash libpcre2-8 libutf8proc)
find_package(BZip2 REQUIRED)

# raptor is loaded on demand, so nothing links it and the package must name it.
pkg_check_modules(QUARRY_RAPTOR REQUIRED raptor2)
set(CPACK_DEBIAN_PACKAGE_DEPENDS libraptor2-0)

file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS
  base/*.c parallel/*.c storage/*.c transforms/*.c engine/*.c)
add_library(quarry_objects OBJECT ${engine_sources})
target_include_directories(quarry_objects PUBLIC ${PROJECT_SOURCE_DIR} include)
set_source_files_properties(storage/io/rdf/raptor.c PROPERTIES
  INCLUDE_DIRECTORIES "${QUARRY_RAPTOR_INCLUDE_DIRS}")
target_link_libraries(quarry_objects PUBLIC
  PkgConfig::QUARRY_LIBRARIES BZip2::BZip2 OpenMP::OpenMP_C ${CMAKE_DL_LIBS} m)

add_library(quarry_core STATIC EXCLUDE_FROM_ALL)
target_link_libraries(quarry_core PUBLIC quarry_objects)

# Never unloaded: OpenMP's idle threads outlive dlclose and would be left without their code.
set(exported_symbols ${CMAKE_CURRENT_LIST_DIR}/exports.map)
add_library(quarry_shared SHARED)
target_link_libraries(quarry_shared PRIVATE quarry_objects)
target_link_options(quarry_shared PRIVATE
  LINKER:--version-script=${exported_symbols} LINKER:--as-needed LINKER:-z,nodelete)
set_target_properties(quarry_shared PROPERTIES
  EXPORT_NAME quarry LINK_DEPENDS ${exported_symbols}
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# An archive ignores visibility, so the objects are joined into one whose other symbols are local.
set(joined_object ${PROJECT_BINARY_DIR}/quarry.o)
add_custom_command(OUTPUT ${joined_object}
  COMMAND ${CMAKE_LINKER} -r -o ${joined_object} $<TARGET_OBJECTS:quarry_objects>
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=quarry_* ${joined_object}
  DEPENDS quarry_objects $<TARGET_OBJECTS:quarry_objects>
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(quarry_static STATIC ${joined_object})
set(static_dependencies ${QUARRY_LIBRARIES_LIBRARIES} bz2 ${OpenMP_C_LIB_NAMES} ${CMAKE_DL_LIBS} m)
target_link_libraries(quarry_static INTERFACE ${static_dependencies})
# LLVM keeps its OpenMP outside the linker's path.
list(TRANSFORM OpenMP_C_LIBRARIES REPLACE "/[^/]*$" "" OUTPUT_VARIABLE openmp_directories)
target_link_directories(quarry_static INTERFACE ${QUARRY_LIBRARIES_LIBRARY_DIRS}
  ${openmp_directories})
set_target_properties(quarry_static PROPERTIES EXPORT_NAME static LINKER_LANGUAGE C)

foreach(library quarry_shared quarry_static)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME quarry)
  target_include_directories(${library} INTERFACE
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
add_library(quarry::quarry ALIAS quarry_shared)
add_library(quarry::static ALIAS quarry_static)
