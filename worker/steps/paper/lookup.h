// Aggregation by key, in three rounds: sites ask for keys, sites make offers to keys, and each ask
// is answered with the tally of all offers to its key.
//
// Only asks are stored, and equal ones are combined before they are sent. Offers stream past, so
// neither a hot key nor a site with many offers can fill a worker's memory.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_LOOKUP_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_LOOKUP_H_

#include <algorithm>
#include <cstdint>
#include <functional>
#include <optional>

#include "absl/functional/function_ref.h"
#include "worker/runtime/shard.h"
#include "worker/steps/paper/key_table.h"
#include "worker/steps/paper/sites.h"

namespace shardmeans::paper {

// A sum and the two least of some labels. It does not depend on the order of its parts.
struct Tally {
  static constexpr uint64_t kNoLabel = ~uint64_t{0};

  Fixed sum = 0;
  uint64_t least = kNoLabel;
  uint64_t second = kNoLabel;

  void Add(const Tally& other) {
    sum += other.sum;
    second = std::min({second, other.second, std::max(least, other.least)});
    least = std::min(least, other.least);
  }
};

using Offer = absl::FunctionRef<void(Key, const Tally&)>;

// Each site has `slots` slots, such as the radii of a range query, which share no keys. Slots that
// do not fit the budget together are run in slices, in order.
struct Lookup {
  int slots = 1;
  std::function<std::optional<Key>(int64_t site, int slot)> ask;
  std::function<void(int64_t site, int slot, Offer offer)> offer;
  // Called for each ask, slot by slot, after all offers of its slice.
  std::function<void(int64_t site, int slot, const Tally& tally)> take;
};

// Shard::State<LookupLimit>(). It is the same on every worker.
struct LookupLimit {
  int slots_per_slice = 1;
};

// The first round, which the coordinator follows with SpreadOffers and AnswerAsks. Returns how many
// distinct keys of the first slice this worker owns.
int64_t BeginLookup(Shard& shard, Lookup lookup);

// Forgets a lookup that is not to be finished.
void DropLookup(Shard& shard);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_LOOKUP_H_
