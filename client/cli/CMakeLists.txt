find_package(nlohmann_json CONFIG REQUIRED)
shardmeans_library(cli DEPS shardmeans_client shardmeans_formats shardmeans_plot shardmeans_rpc)
target_link_libraries(shardmeans_cli PRIVATE nlohmann_json::nlohmann_json)
target_compile_definitions(shardmeans_cli PRIVATE SHARDMEANS_VERSION="${PROJECT_VERSION}")
# No time is spent here, and the headers of CLI11 and the JSON library are slow to optimize.
target_compile_options(shardmeans_cli PRIVATE -O1)

add_executable(shardmeans main.cc)
target_link_libraries(shardmeans PRIVATE shardmeans_cli)
