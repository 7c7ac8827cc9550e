#include <gtest/gtest.h>

#include "client/cluster_defaults.h"
#include "common/memory.h"

namespace shardmeans::client {
namespace {

constexpr Machine kMachine = {.threads = 8, .available_bytes = 16 * kGiB};

TEST(ClusterDefaults, WorkersShareTheMachine) {
  for (const int workers : {1, 3, 20}) {
    const PrivateClusterOptions options = WithDefaults({.workers = workers}, kMachine).value();
    EXPECT_EQ(options.threads, std::max(8 / workers, 1));
    EXPECT_LT(workers * (options.memory_bytes + 96 * kMiB), kMachine.available_bytes);
    EXPECT_GT(workers * options.memory_bytes, kMachine.available_bytes / 2);
  }
}

TEST(ClusterDefaults, KeepsWhatWasChosen) {
  const PrivateClusterOptions options =
      WithDefaults({.threads = 30, .memory_bytes = 5 * kMiB, .program_dir = "/opt"}, kMachine)
          .value();
  EXPECT_EQ(options.threads, 30);
  EXPECT_EQ(options.memory_bytes, 5 * kMiB);
  EXPECT_EQ(options.program_dir, "/opt");
}

TEST(ClusterDefaults, AFullMachineStillRunsSmallJobs) {
  EXPECT_EQ(WithDefaults({}, {.available_bytes = kMiB}).value().memory_bytes, 64 * kMiB);
}

TEST(PrivateCluster, NamesAProgramThatIsMissing) {
  const absl::Status status = PrivateCluster::Start({.program_dir = "/absent"}).status();
  EXPECT_EQ(status.message(), "cannot start /absent/shardmeans-server: No such file or directory");
}

}  // namespace
}  // namespace shardmeans::client
