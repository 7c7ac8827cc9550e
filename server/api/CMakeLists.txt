find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
shardmeans_library(api DEPS shardmeans_jobs shardmeans_api_grpc ${GRPC_REFLECTION})
