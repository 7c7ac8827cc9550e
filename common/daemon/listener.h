// A daemon's gRPC port, with TLS, keepalive, health and tokens.
#ifndef SHARDMEANS_COMMON_DAEMON_LISTENER_H_
#define SHARDMEANS_COMMON_DAEMON_LISTENER_H_

#include <atomic>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "common/daemon/address.h"
#include "common/daemon/daemon.h"

namespace grpc {
class Server;
class ServerBuilder;
class ServerContext;
class Service;
}  // namespace grpc

namespace shardmeans {

// Refuses to listen beyond loopback without TLS and tokens, unless --insecure is given. `needs`
// names the flags that would provide them.
absl::Status CheckExposure(const DaemonOptions& options, bool has_tokens, const std::string& needs);

// The token in a file, or an empty one for an empty path.
absl::StatusOr<std::string> ReadOptionalToken(const std::string& path);

// UNAUTHENTICATED unless the call carries `token`, or `token` is empty.
absl::Status CheckToken(const grpc::ServerContext& context, const std::string& token);

class Listener {
 public:
  // Serves what was registered with `builder`, and gRPC health. A connection that is silent for
  // `silence` is closed.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(const DaemonOptions& options,
                                                         absl::Duration silence,
                                                         grpc::ServerBuilder& builder);
  ~Listener();

  // Cancels every call and waits for its handler. A completion queue of the builder must be drained
  // after this, and before the listener is destroyed.
  void Stop();

  // With the port that was chosen.
  const Address& address() const { return address_; }

  // Sets the health of the service "ready". That of the service "" says that the process is alive.
  void SetReady(bool ready) { ready_ = ready; }

 private:
  Listener() = default;

  Address address_;
  std::atomic<bool> ready_ = false;
  std::shared_ptr<grpc::Service> health_;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_LISTENER_H_
