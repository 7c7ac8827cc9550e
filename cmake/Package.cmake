# Manual pages, shell completion, systemd units, and the Debian package of all that is installed.
include(GNUInstallDirs)
set(deploy ${PROJECT_SOURCE_DIR}/deploy)

foreach(program shardmeans shardmeans-server shardmeans-worker)
  set(page ${PROJECT_BINARY_DIR}/man/${program}.1.gz)
  add_custom_command(OUTPUT ${page}
                     COMMAND ${deploy}/package/man-page $<TARGET_FILE:${program}> ${page}
                     DEPENDS ${program} ${deploy}/package/man-page VERBATIM)
  list(APPEND pages ${page})
  install(FILES ${deploy}/package/completion.bash RENAME ${program} COMPONENT programs
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/man)
add_custom_target(man_pages ALL DEPENDS ${pages})
install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT programs)
install(DIRECTORY ${deploy}/systemd/ DESTINATION lib/systemd/system COMPONENT programs)
install(FILES LICENSE RENAME copyright DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT programs)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The shardmeans maintainers")
string(CONCAT CPACK_PACKAGE_DESCRIPTION
       "The command line client, the coordinator and the worker, with the C++\n"
       "client library and the gRPC service's definitions.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "ca-certificates, libcurl4") # Loaded for the first s3:// path.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, libabsl-dev, libgrpc++-dev, libprotobuf-dev")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${deploy}/package/postinst ${deploy}/package/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
include(CPack)
