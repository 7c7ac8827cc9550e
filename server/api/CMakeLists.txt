find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)
shardmeans_library(api DEPS shardmeans_jobs shardmeans_api_grpc ${GRPC_REFLECTION})
# Reflection needs the services' descriptors, to which no code refers.
target_link_options(shardmeans_api INTERFACE
                    LINKER:--undefined=descriptor_table_shardmeans_2fv1_2fservice_2eproto)
