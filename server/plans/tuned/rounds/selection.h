// Choosing the largest of the keys that the cells hold, without gathering them: workers report a
// histogram, and the coordinator finds the bin in which the wanted count is reached.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_SELECTION_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_SELECTION_H_

#include <utility>
#include <vector>

#include "server/plans/tuned/context.h"

namespace shardmeans::tuned {

class Keys {
 public:
  // Where the `count` largest keys end.
  struct Cut {
    int32_t bin;
    int64_t taken;  // Of that bin.
    int64_t size;   // Of that bin.
  };

  template <typename Reply>
  explicit Keys(const std::vector<Reply>& replies) {
    std::vector<const wire::KeyHistogram*> histograms;
    histograms.reserve(replies.size());
    for (const Reply& reply : replies) histograms.push_back(&reply.keys());
    AddUp(histograms);
  }

  int64_t total() const { return total_; }
  Cut CutAt(int64_t count) const;        // With too few keys, the cut is below them all.
  int64_t CountFrom(int32_t bin) const;  // In that bin and above.

 private:
  void AddUp(const std::vector<const wire::KeyHistogram*>& histograms);

  std::vector<std::pair<int32_t, int64_t>> counts_;  // By bin, the largest first.
  int64_t total_ = 0;
};

struct SelectOptions {
  bool unspare = false;  // `keys` were counted before any were spared.
  bool steady = false;   // Take one round even if none is needed.
};

// Selects the `count` largest keys, or all if there are fewer, in at most one round.
absl::StatusOr<wire::Selection> SelectLargest(Context& context, const Keys& keys, int64_t count,
                                              SelectOptions options = {});

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_ROUNDS_SELECTION_H_
