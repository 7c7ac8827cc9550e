shardmeans_tests(daemon DEPS shardmeans_daemon)
