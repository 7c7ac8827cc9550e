shardmeans_library(tuned_steps FOLDERS phases rounds state
                   DEPS shardmeans_sites_proto shardmeans_sizes_proto shardmeans_toll_steps)
