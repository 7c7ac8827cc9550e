shardmeans_tests(common DEPS shardmeans_common)
