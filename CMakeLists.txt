cmake_minimum_required(VERSION 3.22)
project(shardmeans VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Distributed k-means, k-median and (k,z)-clustering")

option(SHARDMEANS_TESTS "Build the tests" OFF)
set(SHARDMEANS_SANITIZE "" CACHE STRING "A value for -fsanitize, such as address,undefined")

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Targets.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(formats)
add_subdirectory(worker)
add_subdirectory(server)
add_subdirectory(bench/kernel)
add_subdirectory(client)
include(cmake/Install.cmake)
include(cmake/Package.cmake)

if(SHARDMEANS_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench/simulate) # It runs on the tests' in-process cluster.
endif()
