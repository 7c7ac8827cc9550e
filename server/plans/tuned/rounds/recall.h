// How well a join of the points has searched, and how widely a better one must. This is measured on
// a sample that the seed fixes, so it is the same on any pool.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_RECALL_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_RECALL_H_

#include <cstdint>
#include <vector>

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

// The recall that nearby labels are to have. A search aims at the higher one, since the sample's
// standard error is a quarter of a percent there.
inline constexpr double kPromisedRecall = 0.98;
inline constexpr double kAimedRecall = 0.9875;

class Recall {
 public:
  // One round, after a join of the points and before the centers move.
  static absl::StatusOr<Recall> Measure(Context& context);

  // The part of the sample that has its nearest center.
  double share() const;

  // The fewest copies of each center with which a join would have the recall `goal`, if the points
  // keep the centers that they have. 0 if that is so already.
  int CopiesFor(double goal) const;

  // Whether an exact join would send most centers to most cells, as it does in many dimensions.
  bool extents_are_wide() const { return extents_are_wide_; }

 private:
  int64_t points_ = 0;
  std::vector<int> missed_;  // For each point that has not, the copies that it needs; descending.
  bool extents_are_wide_ = false;
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_RECALL_H_
