// The workers of one attempt at a job, as a plan sees them. The product implements this with
// gRPC; tests implement it in process.
#ifndef SHARDMEANS_SERVER_PLANS_CLUSTER_H_
#define SHARDMEANS_SERVER_PLANS_CLUSTER_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "common/round.h"

namespace shardmeans {

class Cluster {
 public:
  virtual ~Cluster() = default;

  virtual int workers() const = 0;

  // What the attempt may hold on each worker.
  virtual int64_t budget_bytes() const = 0;

  // What it may keep on each worker's scratch disk. With a budget below MemoryNeed::least that is
  // MemoryNeed::disk_bytes, and otherwise at most MemoryNeed::helpful_disk_bytes.
  virtual int64_t scratch_bytes() const = 0;

  // One round: gives commands[i] to worker i, and returns all answers in that order. At the first
  // failed answer or lost worker it aborts the others, who may be waiting for that one, and
  // returns the failure: UNAVAILABLE if another attempt may succeed.
  virtual absl::StatusOr<std::vector<Answer>> Run(const std::vector<Command>& commands) = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_CLUSTER_H_
