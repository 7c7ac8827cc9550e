// The start of a job that has sites: its input is checked, and its tables of sites are read.
#ifndef SHARDMEANS_SERVER_PLANS_SITES_LOAD_H_
#define SHARDMEANS_SERVER_PLANS_SITES_LOAD_H_

#include "server/plans/sites/context.h"

namespace shardmeans::sites {

struct Loaded {
  InputFacts facts;  // Of a matrix, the largest coordinate is the largest distance.
  Numbers eligible;  // The fixed sites first, in their order.
  Numbers given;     // A matrix's start or model, in its order.
};

absl::StatusOr<Loaded> Load(Rounds& rounds, const JobSpec& spec, const WorkerLimits& limits);

// For each row of a table of positions, the number of its nearest candidate. With `only_equal`, it
// is kNoId unless that lies right there.
absl::StatusOr<Numbers> MatchCandidates(Context& context, InputKind table, bool only_equal);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_SERVER_PLANS_SITES_LOAD_H_
