find_package(ZLIB REQUIRED)
shardmeans_tests(formats DEPS shardmeans_formats ZLIB::ZLIB)
