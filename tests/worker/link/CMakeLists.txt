shardmeans_tests(link DEPS shardmeans_link)
