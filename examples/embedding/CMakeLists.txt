# A project that uses Quarry: an installed one, or with -DQUARRY_REPOSITORY=URL one that it fetches.
cmake_minimum_required(VERSION 3.21)
project(managers LANGUAGES C)

if(QUARRY_REPOSITORY)
  set(QUARRY_REVISION main CACHE STRING "The branch, tag or commit to fetch")
  include(FetchContent)
  FetchContent_Declare(quarry GIT_REPOSITORY ${QUARRY_REPOSITORY} GIT_TAG ${QUARRY_REVISION})
  FetchContent_MakeAvailable(quarry)
else()
  find_package(quarry 0.1 REQUIRED)
endif()

add_executable(managers managers.c)
target_link_libraries(managers PRIVATE quarry::quarry)

add_executable(managers_static managers.c)
target_link_libraries(managers_static PRIVATE quarry::static)
