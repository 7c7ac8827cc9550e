// A command's way to its coordinator: a running service, or a private cluster.
#ifndef SHARDMEANS_CLIENT_CLI_SESSION_H_
#define SHARDMEANS_CLIENT_CLI_SESSION_H_

#include <future>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "client/cli/interrupt.h"
#include "client/cli/options.h"
#include "client/cli/progress.h"
#include "shardmeans/client.h"
#include "shardmeans/private_cluster.h"

namespace shardmeans::cli {

// Connects to the service that `options` name, by default on this machine. `progress` hears of
// lost connections, and must outlive the client.
absl::StatusOr<Client> ConnectToService(const ServerOptions& options, Progress& progress);

// A private cluster that starts in the background, and stops on destruction or Ctrl-C.
class OwnCluster {
 public:
  using Started = absl::StatusOr<std::shared_ptr<PrivateCluster>>;

  explicit OwnCluster(const PrivateClusterOptions& options);

  // Waits until it is ready.
  Started Get() const { return cluster_.get(); }

 private:
  std::shared_future<Started> cluster_;
  Cleanup stop_;
};

// Without a server in `options`, this begins to start a private cluster.
class Session {
 public:
  Session(const Options& options, Progress& progress);

  bool is_private() const { return own_.has_value(); }

  absl::StatusOr<Client> Connect() const;

  // Shows a job's progress until it ends. Fails where a private cluster could never run it.
  absl::StatusOr<v1::Job> Wait(const Client& client, const std::string& job) const;

  // `status`, or its cause if that is the end of a private cluster's process.
  absl::Status Explain(absl::Status status) const;

 private:
  const Options& options_;
  Progress& progress_;
  std::optional<OwnCluster> own_;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SESSION_H_
