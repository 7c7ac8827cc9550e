# What the methods share; then a target for each method; then the list of all their steps.
shardmeans_library(step_parts EXCEPT all_steps.cc
                   DEPS shardmeans_runtime shardmeans_kernels shardmeans_steps_proto)
add_subdirectory(paper)
add_subdirectory(sites)
add_subdirectory(tolls)
add_subdirectory(tuned)
shardmeans_library(steps ONLY all_steps.cc
                   DEPS shardmeans_paper_steps shardmeans_site_steps shardmeans_tuned_steps)
