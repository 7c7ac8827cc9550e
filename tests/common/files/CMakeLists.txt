find_package(ZLIB REQUIRED)
shardmeans_tests(files DEPS shardmeans_files ZLIB::ZLIB)
