// What the paper's steps hand to each other. Each Vec has an entry for each of the worker's sites.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_SOLUTION_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_SOLUTION_H_

#include <cstdint>

#include "worker/steps/paper/sites.h"

namespace shardmeans::paper {

// Shard::State<Fractional>().
struct Fractional {
  Vec<double> openings;  // y.
  Vec<double> costs;     // alg:value's estimate of cost(p, y), for a unit of weight.
};

enum class Opening : int8_t { kClosed, kHalf, kFull };

// Shard::State<Rounding>().
struct Rounding {
  // Step 1.
  Vec<int32_t> levels;  // The l for which a site is in P_l.
  Vec<Fixed> weights;   // w.
  // Step 2.
  Vec<Fixed> gathered;  // The 1/2-lower-bounded solution.
  Vec<Opening> openings;
  // Step 3.
  Vec<int64_t> partners;  // h(p), as an id.
  Vec<double> partner_distances;
};

// Shard::State<Filling>().
struct Filling {
  Vec<double> distances;  // To the nearest center that a search has found; 0 for a center.
  // When the site is drawn in this batch. It is a logarithm, so that no power overflows.
  Vec<double> log_times;
};

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_SOLUTION_H_
