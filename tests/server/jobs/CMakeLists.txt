shardmeans_tests(jobs DEPS shardmeans_jobs LABELS threads)
