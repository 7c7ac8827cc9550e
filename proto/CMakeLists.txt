shardmeans_protos(problem_proto FILES shardmeans/v1/problem.proto shardmeans/v1/report.proto)
shardmeans_protos(steps_proto FILES shardmeans/cluster/v1/input.proto)
shardmeans_protos(tuned_proto FILES shardmeans/cluster/v1/tuned.proto
                                    shardmeans/cluster/v1/checkpoint.proto
                                    shardmeans/cluster/v1/recall.proto)
shardmeans_protos(tolls_proto FILES shardmeans/cluster/v1/tolls.proto)
shardmeans_protos(sites_proto FILES shardmeans/cluster/v1/sites.proto DEPS shardmeans_tolls_proto)
shardmeans_protos(sizes_proto FILES shardmeans/cluster/v1/sizes.proto
                  DEPS shardmeans_tolls_proto shardmeans_tuned_proto)
shardmeans_protos(api_proto DEPS shardmeans_problem_proto
                  FILES shardmeans/v1/dataset.proto shardmeans/v1/job.proto
                        shardmeans/v1/result.proto shardmeans/v1/service.proto
                        shardmeans/v1/supplier.proto shardmeans/v1/worker.proto)
shardmeans_protos(api_grpc GRPC FILES shardmeans/v1/service.proto shardmeans/v1/supplier.proto
                  DEPS shardmeans_api_proto)
shardmeans_protos(paper_proto FILES shardmeans/cluster/v1/paper.proto)
shardmeans_protos(transport_proto FILES shardmeans/cluster/v1/transport.proto)
shardmeans_protos(transport_grpc GRPC FILES shardmeans/cluster/v1/transport.proto
                  DEPS shardmeans_transport_proto)
shardmeans_protos(parts_proto FILES shardmeans/store/v1/parts.proto)
shardmeans_protos(store_proto FILES shardmeans/store/v1/record.proto
                  DEPS shardmeans_api_proto shardmeans_parts_proto)
