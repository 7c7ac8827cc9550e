shardmeans_tests(tolls DEPS shardmeans_test_support PARTS 2)
