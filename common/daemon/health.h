// The standard gRPC health service. gRPC's own is hidden from reflection, and its polling threads
// slow every round.
#ifndef SHARDMEANS_COMMON_DAEMON_HEALTH_H_
#define SHARDMEANS_COMMON_DAEMON_HEALTH_H_

#include <atomic>
#include <memory>

namespace grpc {
class Service;
}  // namespace grpc

namespace shardmeans {

// The service "" is always serving, and the service "ready" while `ready` is true.
std::shared_ptr<grpc::Service> MakeHealthService(const std::atomic<bool>& ready);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_HEALTH_H_
