// The constants of pruning and of a cycle of `relocate`. The plan follows them when it runs a cycle
// in rounds, and a worker when it runs one on a gathered summary.
#ifndef SHARDMEANS_COMMON_TUNED_CYCLE_H_
#define SHARDMEANS_COMMON_TUNED_CYCLE_H_

#include <cstdint>

namespace shardmeans::tuned {

// Lloyd passes after opening and after pruning, and the gain below which they stop. More judge a
// cycle more fairly, and leave work for fewer cycles.
inline constexpr int kPassesWhenGrown = 4;
inline constexpr int kPassesWhenPruned = 10;
inline constexpr double kSettled = 1e-4;

// The last pass closes all that are left over, about k / 2^(kPrunePasses - 1). More passes choose
// those with fresher losses.
inline constexpr int kPrunePasses = 7;

// A pass closes only centers that are among this many times its batch of the cheapest. Else it
// would close dear ones in place of those that were spared.
inline constexpr double kCheapFactor = 1.5;

// Whether a pass, counted from 1, closes all of the excess over k. Any other closes half at most.
inline bool IsLastPrunePass(int pass, int64_t excess, int64_t k, bool steady) {
  // Unless the rounds must be steady, an excess of at most k over this closes at once.
  constexpr int kCentersPerLastExcess = 100;
  return pass == kPrunePasses || (!steady && excess <= k / kCentersPerLastExcess);
}

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_COMMON_TUNED_CYCLE_H_
