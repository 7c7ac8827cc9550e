shardmeans_library(link DEPS shardmeans_runtime shardmeans_daemon shardmeans_files
                             shardmeans_transport_grpc)
