// A coordinator and workers on this machine, as child processes that serve their parent alone.
#ifndef SHARDMEANS_PRIVATE_CLUSTER_H_
#define SHARDMEANS_PRIVATE_CLUSTER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "shardmeans/client.h"

namespace shardmeans {

struct PrivateClusterOptions {
  int workers = 1;
  // For each worker. With 0, the workers share the processors that this process may use.
  int threads = 0;
  // For each worker. With 0, the workers share most of the memory that is available.
  int64_t memory_bytes = 0;
  // The folder of shardmeans-server and shardmeans-worker. By default it is that of the running
  // program if they are there; otherwise they are looked for on the PATH.
  std::string program_dir;
  // Where the workers keep points that do not fit their memory. By default it is $TMPDIR.
  std::string scratch_dir;
  // The most that each worker keeps there. By default they share most of the free space. With 0, a
  // job must fit in memory.
  std::optional<int64_t> scratch_limit_bytes;
  // The best vector instructions that the workers may use, such as "avx2".
  std::string simd = "auto";
};

// Thread-safe. Its sockets and files lie in a folder under $TMPDIR that no other user can enter,
// and it imports any file by its absolute path. The processes and the folder go when it is stopped
// or destroyed, when one of the processes ends, and when this process ends, even by SIGKILL.
class PrivateCluster {
 public:
  // Returns when every worker has joined.
  static absl::StatusOr<std::unique_ptr<PrivateCluster>> Start(
      const PrivateClusterOptions& options = {});

  PrivateCluster(const PrivateCluster&) = delete;
  PrivateCluster& operator=(const PrivateCluster&) = delete;
  ~PrivateCluster();

  // What `Client::Connect` needs to reach it.
  ClientOptions client_options() const;

  // An error that names the process which ended by itself, if one has.
  absl::Status health() const;

  // Returns when nothing of it is left.
  void Stop();
  // Waits until it was stopped or has failed, and returns its health.
  absl::Status Wait() const;

 private:
  class Processes;
  explicit PrivateCluster(std::unique_ptr<Processes> processes);

  std::unique_ptr<Processes> processes_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_PRIVATE_CLUSTER_H_
