// The paper's three primitives, as a worker's steps see them. A step poses a query in
// Shard::State, the coordinator has a back end answer it (server/plans/paper/primitives.h), and
// the next step reads the answer there. Each Vec has an entry for each of the worker's sites.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_QUERIES_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_QUERIES_H_

#include <cstdint>
#include <span>
#include <vector>

#include "worker/runtime/shard.h"
#include "worker/steps/paper/sites.h"

namespace shardmeans::paper {

inline constexpr int32_t kNoLevel = -1;
// A target's level is below this, so that it fits one word with the target's id.
inline constexpr int32_t kMostTargetLevels = 1 << 15;

// O2: the sum of the values over all sites within a radius, and perhaps some within gamma times it.
struct RangeQuery {
  std::vector<double> radii;  // Ascending.
  Vec<Fixed> values;
  // If false, a site asks at every radius. If true, it asks only at that of its level, and only
  // about sites of lower levels.
  bool by_level = false;
  Vec<int32_t> levels;

  Vec<double> sums;  // The answer: width() for each site.

  int width() const { return by_level ? 1 : static_cast<int>(radii.size()); }
  std::span<double> SumsOf(int64_t site) {
    return std::span(sums).subspan(site * width(), width());
  }
};

// O3: a target, other than the site itself, that is at most gamma times as far as the nearest.
struct NearestQuery {
  Vec<int32_t> target_levels;  // kNoLevel for a site that is not a target.
  Vec<int32_t> ask_levels;     // The highest level that will do; kNoLevel if the site does not ask.

  Vec<int64_t> nearest;   // The answer: an id, or kNoSite.
  Vec<double> distances;  // To it; 0 if there is none.
};

// O1: for each level, some of its sites that are at least its radius apart and cover the others.
struct RulingQuery {
  std::vector<double> radii;
  Vec<int32_t> levels;  // kNoLevel for a site that takes no part.

  Vec<bool> chosen;  // The answer.
};

// Drops the queries, and what a back end has learned about the sites.
void DropQueries(Shard& shard);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_QUERIES_H_
