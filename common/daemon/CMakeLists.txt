find_package(spdlog CONFIG REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
pkg_check_modules(LIBEVENT REQUIRED IMPORTED_TARGET libevent)
find_path(GRPC_PROTOS grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)

shardmeans_protos(health_proto ROOT ${GRPC_PROTOS} FILES grpc/health/v1/health.proto)
shardmeans_protos(health_grpc GRPC ROOT ${GRPC_PROTOS} FILES grpc/health/v1/health.proto
                  DEPS shardmeans_health_proto)
shardmeans_library(daemon DEPS shardmeans_rpc shardmeans_health_grpc shardmeans_parts_proto
                               ${PROMETHEUS_CORE})
target_link_libraries(shardmeans_daemon PRIVATE spdlog::spdlog PkgConfig::LIBEVENT)
target_compile_definitions(shardmeans_daemon PRIVATE SHARDMEANS_VERSION="${PROJECT_VERSION}")
