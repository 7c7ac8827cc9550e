shardmeans_tests(client DEPS shardmeans_client shardmeans_api_grpc)

# The integration tests build this against the installed package. Here it gets flags for the linter.
add_executable(cpp_example EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/cpp/fit.cc)
target_link_libraries(cpp_example PRIVATE shardmeans::client)
