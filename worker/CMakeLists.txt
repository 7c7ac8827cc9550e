add_subdirectory(kernels)
add_subdirectory(runtime)
add_subdirectory(steps)
add_subdirectory(link)

add_executable(shardmeans-worker main.cc)
target_link_libraries(shardmeans-worker PRIVATE shardmeans_link shardmeans_steps)
