find_package(spdlog CONFIG REQUIRED)
find_library(PROMETHEUS_CORE prometheus-cpp-core REQUIRED)
find_library(CIVETWEB civetweb REQUIRED)

shardmeans_library(daemon DEPS shardmeans_rpc ${PROMETHEUS_CORE} ${CIVETWEB})
target_link_libraries(shardmeans_daemon PRIVATE spdlog::spdlog)
target_compile_definitions(shardmeans_daemon PRIVATE SHARDMEANS_VERSION="${PROJECT_VERSION}")
