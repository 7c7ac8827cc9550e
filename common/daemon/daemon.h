// What the coordinator's process and a worker's have in common: flags, signals and exit.
#ifndef SHARDMEANS_COMMON_DAEMON_DAEMON_H_
#define SHARDMEANS_COMMON_DAEMON_DAEMON_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "common/daemon/flags.h"
#include "common/rpc/channel.h"

namespace shardmeans {

struct DaemonOptions {
  std::string listen;
  std::string metrics;
  std::string tls_cert;
  std::string tls_key;
  std::string cluster_token_file;
  bool insecure = false;
  absl::Duration failure_timeout = kFailureTimeout;
  std::string log_level = "info";
  std::string probe;
  int ready_fd = -1;
  int lifeline_fd = -1;
};

void AddDaemonFlags(Flags& flags, DaemonOptions& options);

// Keeps the resident size near what is in use. By default each thread keeps a heap of its own, and
// blocks of up to 32 MiB stay in it when they are freed. Messages are still reused from the heap.
// RunDaemon calls this.
void TuneAllocator();

// The body of main, after the flags are parsed: runs the probe if one is asked for, else prepares
// the process and calls `serve`. Returns the exit status, which is 2 for INVALID_ARGUMENT.
int RunDaemon(const DaemonOptions& options, absl::FunctionRef<absl::Status()> serve);

// Tells whoever holds the other end of --ready-fd where the daemon listens. Call it once.
void AnnounceReady(const DaemonOptions& options, const std::string& listen,
                   const std::string& metrics);

// Returns at SIGTERM, SIGINT or the end of --lifeline-fd.
void AwaitStop(const DaemonOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_DAEMON_H_
