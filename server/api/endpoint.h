// The coordinator's gRPC port: the public services, reflection, and the workers' service.
#ifndef SHARDMEANS_SERVER_API_ENDPOINT_H_
#define SHARDMEANS_SERVER_API_ENDPOINT_H_

#include <memory>
#include <string>
#include <vector>

#include "common/daemon/listener.h"
#include "server/api/handlers.h"
#include "server/api/metrics.h"

namespace grpc {
class Service;
}  // namespace grpc

namespace shardmeans {

// Each public call in progress takes a thread. Calls that can last are counted apart from the
// others, so that no crowd of watches keeps a cancellation out.
inline constexpr int kMaxCalls = 1024;

// An empty token lets everybody in.
struct Tokens {
  std::string client;
  std::string cluster;
};

struct Endpoint {
  std::vector<std::shared_ptr<grpc::Service>> services;
  std::unique_ptr<Listener> listener;  // Last, so that it stops before the services go.
};

absl::StatusOr<Endpoint> OpenEndpoint(const DaemonOptions& options, const Tokens& tokens,
                                      const Handlers& handlers, Metrics& metrics);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_API_ENDPOINT_H_
