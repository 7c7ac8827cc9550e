shardmeans_tests(formats DEPS shardmeans_formats)
target_compile_definitions(formats_test
                           PRIVATE PARQUET_TOOL="${PROJECT_SOURCE_DIR}/scripts/parquet-tool")
