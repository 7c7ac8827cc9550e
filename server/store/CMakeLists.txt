find_package(SQLite3 REQUIRED)
shardmeans_library(store DEPS shardmeans_daemon shardmeans_formats shardmeans_store_proto
                              shardmeans_transport_proto SQLite::SQLite3)
