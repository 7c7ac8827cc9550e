# find_package(shardmeans) defines the target shardmeans::client.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(absl CONFIG)
find_dependency(Protobuf MODULE)
find_dependency(PkgConfig)
pkg_check_modules(GRPC QUIET IMPORTED_TARGET grpc++)
if(NOT GRPC_FOUND)
  set(shardmeans_FOUND FALSE)
  set(shardmeans_NOT_FOUND_MESSAGE "pkg-config does not find grpc++ (Debian: libgrpc++-dev)")
  return()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/shardmeans-targets.cmake)
