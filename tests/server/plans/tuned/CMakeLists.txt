shardmeans_tests(tuned DEPS shardmeans_paper_support PARTS 4)
