shardmeans_library(simulation DEPS shardmeans_test_support absl::cleanup)
add_executable(shardmeans-simulate main.cc)
target_link_libraries(shardmeans-simulate PRIVATE shardmeans_simulation shardmeans_daemon
                                                  shardmeans_formats)
set_target_properties(shardmeans-simulate PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
