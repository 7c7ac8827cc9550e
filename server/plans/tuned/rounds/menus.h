// The rounds that the phases `balance` and `capacity` share: they give points menus for the rounds
// of server/plans/tolls, and move centers from where loads are small to where they are large.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_MENUS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_MENUS_H_

#include "server/plans/tuned/context.h"
#include "shardmeans/cluster/v1/sizes.pb.h"

namespace shardmeans::tuned {

// Menus of the `near` nearest centers, for a sample of so many points.
wire::ListMenus MenusOfNearest(Context& context, int64_t sample, int near);

// Assigns the points of the sample the centers that they have chosen, for a Move.
absl::Status TakeChoices(Context& context);

// Loads are those of the last round of tolls. A center with more than `large` may be split.
struct Reallocation {
  double small = 0;  // A center with less may close.
  double large = 0;
  double ratio = 0;  // The least that a split center's load is of a closed one's.
  int64_t most = 0;
  // See wire::RankByLoad.
  double most_loss = 0;
  bool spreadless = false;
};

// Closes the smallest centers, and splits as many of the largest, and more if there are fewer than
// k. Returns how many it has split.
absl::StatusOr<int64_t> Reallocate(Context& context, const Reallocation& rule);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_MENUS_H_
