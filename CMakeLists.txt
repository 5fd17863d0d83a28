cmake_minimum_required(VERSION 3.18)
project(quarry VERSION 0.1.0 LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(QUARRY_TESTS "Build the tests" OFF)
option(QUARRY_WERROR "Treat warnings as errors" OFF)
set(QUARRY_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

add_compile_definitions(_GNU_SOURCE QUARRY_VERSION="${PROJECT_VERSION}")
add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 -Wundef -Wvla
  "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>"
  $<$<BOOL:${QUARRY_WERROR}>:-Werror>)
if(QUARRY_SANITIZE)
  add_compile_options(-fsanitize=${QUARRY_SANITIZE} -fno-sanitize-recover=all -g)
  add_link_options(-fsanitize=${QUARRY_SANITIZE})
endif()

find_package(OpenMP REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET hwloc zlib libzstd serd-0 libxxhash)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS
  base/*.c parallel/*.c storage/*.c transforms/*.c engine/*.c)
add_library(quarry_core STATIC ${core_sources})
target_include_directories(quarry_core PUBLIC ${PROJECT_SOURCE_DIR} include)
target_link_libraries(quarry_core PUBLIC PkgConfig::LIBRARIES OpenMP::OpenMP_C Threads::Threads m)

if(QUARRY_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
