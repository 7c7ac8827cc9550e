shardmeans_protos(problem_proto FILES shardmeans/v1/problem.proto shardmeans/v1/report.proto)
shardmeans_protos(steps_proto FILES shardmeans/cluster/v1/input.proto)
