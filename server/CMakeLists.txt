add_subdirectory(plans)
add_subdirectory(cluster)
add_subdirectory(store)
add_subdirectory(jobs)
add_subdirectory(api)

add_executable(shardmeans-server main.cc)
target_link_libraries(shardmeans-server PRIVATE shardmeans_api)
