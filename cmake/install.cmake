# cmake --install, and the Debian package that cpack makes of the same files.

include(CMakePackageConfigHelpers)

install(TARGETS quarry_shared quarry_static EXPORT quarry)
install(FILES include/quarry.h TYPE INCLUDE)
install(FILES README.md CHANGELOG.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY rules DESTINATION ${CMAKE_INSTALL_DATADIR}/quarry)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

if(QUARRY_COMMAND)
  install(TARGETS quarry)
  install(FILES packaging/quarry.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES packaging/quarry.bash RENAME quarry
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

# For find_package(quarry)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/quarry)
install(EXPORT quarry NAMESPACE quarry:: FILE quarry-config.cmake DESTINATION ${package_directory})
write_basic_package_version_file(quarry-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/quarry-config-version.cmake DESTINATION ${package_directory})

# For pkg-config. The paths are relative to the file, so that it is right under any prefix.
file(RELATIVE_PATH headers_from_libraries
  ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN static_dependencies " -l" static_flags)
configure_file(cmake/quarry.pc.in quarry.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/quarry.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Quarry authors")
set(CPACK_PACKAGE_DESCRIPTION "Quarry answers conjunctive queries over TGDs, EGDs and CSV or RDF \
data,\ngoal-driven and on all cores. This package has the command and the C library.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# Only a program that links libquarry.a needs these.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS
  "libbz2-dev, libhwloc-dev, liblzma-dev, libpcre2-dev, libserd-dev, libutf8proc-dev, \
libxxhash-dev, libzstd-dev, zlib1g-dev")
include(CPack)
