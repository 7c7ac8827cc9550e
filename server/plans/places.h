// What a job says of places: that its rows lie on the globe, and that some centers are fixed.
#ifndef SHARDMEANS_SERVER_PLANS_PLACES_H_
#define SHARDMEANS_SERVER_PLANS_PLACES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "server/plans/job.h"

namespace shardmeans {

inline bool OnGlobe(const JobSpec& spec) { return spec.problem.metric() == v1::METRIC_HAVERSINE; }

inline int64_t FixedCount(const JobSpec& spec) {
  return spec.fixed_centers ? spec.fixed_centers->rows : 0;
}

// For ResolveJob. Fixed centers and candidates come back as they were given, so the points' format
// is widened to hold them. On the globe, every table of positions gets the shape in which workers
// hold it: three float64 columns.
absl::Status ResolvePlaces(JobSpec& spec);

// For each InputKind, which column is the latitude. It is the first, unless the table's own names
// tell otherwise. Empty if the job is not on the globe.
std::vector<int> LatitudeColumns(const JobSpec& spec);

// A sentence for the user if the columns' names do not go with the metric, or nothing.
std::string WarningOfNames(const JobSpec& spec);

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_PLACES_H_
