# What the methods share; then a target for each method; then the choice between them.
shardmeans_library(plan_parts EXCEPT job.cc resolve.cc
                   DEPS shardmeans_common shardmeans_problem_proto shardmeans_steps_proto)
shardmeans_library(plans DEPS shardmeans_plan_parts ONLY resolve.cc)
