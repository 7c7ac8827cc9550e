shardmeans_library(plot DEPS shardmeans_files)
