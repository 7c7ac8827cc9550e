shardmeans_tests(cli DEPS shardmeans_cli)
