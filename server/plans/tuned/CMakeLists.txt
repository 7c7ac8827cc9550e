shardmeans_library(tuned_plans FOLDERS phases rounds
                   DEPS shardmeans_plan_parts shardmeans_site_plans shardmeans_tuned_proto)
