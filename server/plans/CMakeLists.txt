# What the methods share; then a target for each method; then the choice between them.
shardmeans_library(plan_parts EXCEPT job.cc resolve.cc
                   DEPS shardmeans_common shardmeans_problem_proto shardmeans_steps_proto)
add_subdirectory(paper)
add_subdirectory(sites)
add_subdirectory(tolls)
add_subdirectory(tuned)
shardmeans_library(plans ONLY job.cc resolve.cc DEPS shardmeans_paper_plans shardmeans_tuned_plans)
