shardmeans_library(link DEPS shardmeans_runtime shardmeans_daemon shardmeans_formats
                             shardmeans_api_grpc shardmeans_transport_grpc)
