shardmeans_tests(sites DEPS shardmeans_test_support LABELS threads)
