shardmeans_library(client DEPS shardmeans_api_proto absl::statusor absl::time)
target_include_directories(shardmeans_client PUBLIC
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(shardmeans_client PRIVATE shardmeans_api_grpc shardmeans_rpc)
target_compile_features(shardmeans_client PUBLIC cxx_std_20)
add_library(shardmeans::client ALIAS shardmeans_client)

add_subdirectory(plot)
add_subdirectory(cli)
