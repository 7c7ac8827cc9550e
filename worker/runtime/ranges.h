// A parallel loop over many small items, such as the points of a cell.
#ifndef SHARDMEANS_WORKER_RUNTIME_RANGES_H_
#define SHARDMEANS_WORKER_RUNTIME_RANGES_H_

#include <algorithm>
#include <cstdint>

#include "worker/runtime/shard.h"

namespace shardmeans {

// The items in one task. Fewer than the least would not pay for it. The most bound its memory, and
// the time between two checks for an abort.
struct RangeSize {
  int64_t least;
  int64_t most = 4096;
};

// Of queries in a search, and of groups of points that are each averaged.
inline constexpr RangeSize kQueryRange = {128};
inline constexpr RangeSize kGroupRange = {4};

// Calls task(begin, end) for ranges that cover [0, count), on the threads that are free. Within a
// cell's task, that keeps a large cell from holding up the worker. The cuts depend on the number of
// threads, so an item's result must not depend on its range.
inline void ForEachRange(const Shard& shard, int64_t count, RangeSize size,
                         absl::FunctionRef<void(int64_t, int64_t)> task) {
  // More than one for each, since items take unequal times.
  constexpr int kRangesPerThread = 2;
  const int64_t ranges = shard.threads() == 1 ? 1 : kRangesPerThread * shard.threads();
  const int64_t step = std::min(std::max(count / ranges + 1, size.least), size.most);
  shard.ParallelFor((count + step - 1) / step, [&](int64_t index) {
    task(index * step, std::min((index + 1) * step, count));
  });
}

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_RANGES_H_
