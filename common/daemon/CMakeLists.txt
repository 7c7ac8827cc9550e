find_package(spdlog CONFIG REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
find_library(CIVETWEB civetweb REQUIRED)
find_path(GRPC_PROTOS grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)

shardmeans_protos(health_proto ROOT ${GRPC_PROTOS} FILES grpc/health/v1/health.proto)
shardmeans_protos(health_grpc GRPC ROOT ${GRPC_PROTOS} FILES grpc/health/v1/health.proto
                  DEPS shardmeans_health_proto)
shardmeans_library(daemon DEPS shardmeans_rpc shardmeans_health_grpc ${PROMETHEUS_CORE} ${CIVETWEB})
target_link_libraries(shardmeans_daemon PRIVATE spdlog::spdlog)
target_compile_definitions(shardmeans_daemon PRIVATE SHARDMEANS_VERSION="${PROJECT_VERSION}")
