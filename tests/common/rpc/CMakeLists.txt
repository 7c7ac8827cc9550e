shardmeans_tests(rpc DEPS shardmeans_rpc)
