cmake_minimum_required(VERSION 3.22)
project(shardmeans_example LANGUAGES CXX)

find_package(shardmeans CONFIG REQUIRED)

add_executable(fit fit.cc)
target_link_libraries(fit PRIVATE shardmeans::client)
