shardmeans_tests(plans DEPS shardmeans_test_support LABELS threads)
