shardmeans_library(tuned_steps FOLDERS phases rounds state
                   DEPS shardmeans_step_parts shardmeans_sites_proto shardmeans_tuned_proto)
