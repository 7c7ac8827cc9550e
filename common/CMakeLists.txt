shardmeans_library(common DEPS absl::status absl::statusor absl::strings absl::str_format
                               absl::function_ref Threads::Threads)
add_subdirectory(rpc)
add_subdirectory(daemon)
