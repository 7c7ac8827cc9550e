# What `cmake --install` puts in place, as the components "programs" and "development".
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

install(TARGETS shardmeans shardmeans-hdf5 shardmeans-server shardmeans-worker COMPONENT programs)

# The package's one public target is shardmeans::client. The others are what that links.
set(client_parts api_grpc api_proto common problem_proto rpc)
foreach(part IN LISTS client_parts)
  set_target_properties(shardmeans_${part} PROPERTIES EXPORT_NAME internal_${part})
endforeach()
set_target_properties(shardmeans_client PROPERTIES EXPORT_NAME client)
list(TRANSFORM client_parts PREPEND shardmeans_)
install(TARGETS shardmeans_client ${client_parts} EXPORT shardmeans-targets
        ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR} COMPONENT development
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# Each proto lies beside its header, so one -I serves the compiler and protoc alike.
install(DIRECTORY client/include/shardmeans TYPE INCLUDE COMPONENT development)
install(DIRECTORY proto/shardmeans/v1 ${PROJECT_BINARY_DIR}/generated/shardmeans/v1
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/shardmeans COMPONENT development
        FILES_MATCHING PATTERN *.proto PATTERN *.h)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/shardmeans)
write_basic_package_version_file(shardmeans-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT shardmeans-targets NAMESPACE shardmeans:: DESTINATION ${package_dir}
        COMPONENT development)
install(FILES cmake/shardmeans-config.cmake ${PROJECT_BINARY_DIR}/shardmeans-config-version.cmake
        DESTINATION ${package_dir} COMPONENT development)
