shardmeans_tests(cluster DEPS shardmeans_cluster LABELS threads)
