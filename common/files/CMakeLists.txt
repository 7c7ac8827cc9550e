find_package(ZLIB REQUIRED)
shardmeans_library(files DEPS shardmeans_common ZLIB::ZLIB)
