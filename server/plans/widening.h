// Running a job again in float64, after it has found float32 too coarse for its centers.
#ifndef SHARDMEANS_SERVER_PLANS_WIDENING_H_
#define SHARDMEANS_SERVER_PLANS_WIDENING_H_

#include "server/plans/job.h"

namespace shardmeans {

// The RESOURCE_EXHAUSTED with which such a job stops. RunJob starts over by itself if the attempt
// has room for that, and otherwise returns this, so that its caller can find more room.
inline absl::Status Float64Needed() {
  return absl::ResourceExhaustedError(
      "the points lie so far from the origin that their centers need float64, which takes more "
      "memory; subtract the offset from the points, or give the workers more");
}

// The job that runs the second time.
inline JobSpec Widened(JobSpec spec) {
  spec.widened = true;
  spec.points.format.precision = Precision::kFloat64;
  return spec;
}

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_WIDENING_H_
