// What a private cluster takes from the machine where its options are silent.
#ifndef SHARDMEANS_CLIENT_CLUSTER_DEFAULTS_H_
#define SHARDMEANS_CLIENT_CLUSTER_DEFAULTS_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "shardmeans/private_cluster.h"

namespace shardmeans::client {

// $TMPDIR or /tmp, as an absolute path.
std::string TemporaryFolder();

struct Machine {
  // What this process can use now, within its affinity and its control group's limits.
  static Machine Here();

  int threads = 1;
  int64_t available_bytes = 0;
};

// Checks the options and fills in every one that has a default, but for a `program_dir` that is
// left to the PATH.
absl::StatusOr<PrivateClusterOptions> WithDefaults(PrivateClusterOptions options,
                                                   const Machine& machine);

}  // namespace shardmeans::client

#endif  // SHARDMEANS_CLIENT_CLUSTER_DEFAULTS_H_
