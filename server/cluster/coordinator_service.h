#ifndef SHARDMEANS_SERVER_CLUSTER_COORDINATOR_SERVICE_H_
#define SHARDMEANS_SERVER_CLUSTER_COORDINATOR_SERVICE_H_

#include <memory>
#include <string>

#include "server/cluster/worker_pool.h"

namespace grpc {
class Service;
}  // namespace grpc

namespace shardmeans {

// The gRPC service through which workers reach `pool`. Every call must carry `token`.
std::shared_ptr<grpc::Service> MakeCoordinatorService(WorkerPool& pool, std::string token);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_COORDINATOR_SERVICE_H_
