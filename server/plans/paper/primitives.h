// The paper's three primitives, O1 to O3: all that its fractional solutions and its rounding ask of
// the metric. Each answers the query that the workers have posed (worker/steps/paper/queries.h),
// for all levels at once, in a number of rounds that depends on nothing but the back end.
#ifndef SHARDMEANS_SERVER_PLANS_PAPER_PRIMITIVES_H_
#define SHARDMEANS_SERVER_PLANS_PAPER_PRIMITIVES_H_

#include <memory>

#include "server/plans/paper/parameters.h"
#include "server/plans/rounds.h"

namespace shardmeans::paper {

class Primitives {
 public:
  virtual ~Primitives() = default;

  virtual absl::Status FindRulingSets() = 0;  // O1, for a RulingQuery.
  virtual absl::Status SumRanges() = 0;       // O2, for a RangeQuery.
  virtual absl::Status FindNearest() = 0;     // O3, for a NearestQuery.
};

// The back end that `parameters` asks for, over sites at least 2 and at most `diameter` apart:
// geometric hashing, or where no ruling set is named, its exact twin, whose work is quadratic and
// which takes any metric.
std::unique_ptr<Primitives> MakePrimitives(Rounds& rounds, const Parameters& parameters,
                                           double diameter);

// Ruling sets cover within this many radii (alpha_R), whatever the random choices are.
double SureCoverage(const Parameters& parameters, int64_t sites);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_SERVER_PLANS_PAPER_PRIMITIVES_H_
