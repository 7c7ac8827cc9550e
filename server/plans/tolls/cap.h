// A job's capacity in whole grains, and the refusal of demands that no result could meet.
#ifndef SHARDMEANS_SERVER_PLANS_TOLLS_CAP_H_
#define SHARDMEANS_SERVER_PLANS_TOLLS_CAP_H_

#include <cstdint>
#include <vector>

#include "server/plans/rounds.h"
#include "shardmeans/cluster/v1/tolls.pb.h"

namespace shardmeans::tolls {

struct Cap {
  double capacity = 0;  // As given.
  int64_t centers = 0;
  // The demand itself if all are equal, 1 if all are whole, and else a tiny power of two.
  double grain = 1;
  bool equal = false;  // All demands above 0 are.
  // In grains. The capacity is rounded down, and to no more than there is demand.
  int64_t units = 0;
  double total = 0;
  double largest = 0;
};

// From each worker's facts. INVALID_ARGUMENT, with the numbers, if a demand is faulty or above the
// capacity, or if the centers together cannot take them all.
absl::StatusOr<Cap> CapOf(const std::vector<wire::DemandFacts>& facts, int64_t centers,
                          double capacity);

// Words to end an error with, if demands are too much by so little that rounding may be the cause.
const char* RoundingHint(double excess, double capacity);

// What can be said against --capacity, --demands and --balance before any input is read.
absl::Status CheckJob(const JobSpec& spec);

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_SERVER_PLANS_TOLLS_CAP_H_
