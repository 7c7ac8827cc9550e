add_executable(kernel-bench EXCLUDE_FROM_ALL main.cc)
target_link_libraries(kernel-bench PRIVATE shardmeans_kernels)
set_target_properties(kernel-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
