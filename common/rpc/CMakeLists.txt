shardmeans_library(rpc DEPS shardmeans_common absl::time absl::synchronization PkgConfig::GRPC
                            protobuf::libprotobuf)
