// Choosing centers among sites: given candidates, the columns of a matrix, or the points
// themselves. Start reading here, and in docs/algorithm.md.
//
// Each point keeps a short sorted list of sites. An ascent on those lists gives a lower bound and
// sites to start from, and swaps improve them. It has no worst-case guarantee.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_SITES_H_
#define SHARDMEANS_SERVER_PLANS_SITES_SITES_H_

#include <cstdint>
#include <vector>

#include "server/plans/sites/load.h"
#include "server/plans/sites/results.h"

namespace shardmeans::sites {

// Carries out any task of a job that has sites, and fills in its part of the report. An estimate
// has no centers.
struct Solution {
  int64_t centers = 0;
  Written written;
};
absl::StatusOr<Solution> Solve(Rounds& rounds, const JobSpec& spec, const Loaded& loaded);

// Its search for the centers of a fit or of locate, with the certificate. It follows Begin, and
// leaves the workers with their labels.
absl::StatusOr<Numbers> Choose(Context& context, const Numbers& start);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_SITES_H_
