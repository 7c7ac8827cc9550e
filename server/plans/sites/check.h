// What can be said against a job's sites before any of its input is read.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_CHECK_H_
#define SHARDMEANS_SERVER_PLANS_SITES_CHECK_H_

#include <cstdint>

#include "server/plans/job.h"

namespace shardmeans::sites {

// Settles the center domain of a job with candidates or a matrix, and refuses what does not go with
// those. The job's task, method and metric must be set.
absl::Status ResolveSites(JobSpec& spec);

absl::Status TooFewSites(int64_t k, int64_t sites);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_CHECK_H_
