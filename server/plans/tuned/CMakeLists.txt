shardmeans_library(tuned_plans FOLDERS phases rounds
                   DEPS shardmeans_site_plans shardmeans_sizes_proto shardmeans_toll_plans
                        absl::flat_hash_map)
