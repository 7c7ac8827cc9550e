// Sharing a worker's points among its threads, and adding up what they find. All sums are exact, so
// neither the threads nor the workers show in them.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_PARTS_H_
#define SHARDMEANS_WORKER_STEPS_SITES_PARTS_H_

#include <span>

#include "common/exact_sum.h"
#include "common/site_layout.h"
#include "worker/steps/sites/steps.h"

namespace shardmeans::sites {

// How many threads are worth waking for about so many entries of lists.
int PartsFor(const Shard& shard, double entries);

// Cuts 0 to `count` into `parts` runs, and has one thread call task(part, block) for the blocks of
// each run, in order.
void ForEachBlock(Shard& shard, int64_t count, int parts, int64_t block_size,
                  absl::FunctionRef<void(int, RowRange)> task);

// The same with task(part, i) for each i.
template <typename Task>
void ForEachPoint(Shard& shard, int64_t count, int parts, Task task) {
  constexpr int64_t kPointsBetweenChecks = 1024;
  ForEachBlock(shard, count, parts, kPointsBetweenChecks, [&](int part, RowRange block) {
    for (int64_t i = block.first; i < block.first + block.count; ++i) task(part, i);
  });
}

// These put this worker's contribution to an array into a reply. Where the array is long, the
// workers first combine theirs, in an exchange, so that the coordinator gets each value once.
void ReplySums(Shard& shard, Vec<Vec<int64_t>> parts, Step::Part& reply);
void ReplyLeast(Shard& shard, Vec<int64_t> values, Step::Part& reply);

// `parts` arrays of `size` zeros.
Vec<Vec<int64_t>> ZeroSums(int parts, int64_t size);

void ReplyDigits(std::span<const ExactSum> parts, google::protobuf::RepeatedField<uint64_t>& reply);

Vec<uint32_t> NumbersOf(const Step::Pool& pool);

// For each of `size` values, its place in `values` or kNoId.
Vec<uint32_t> PlacesIn(std::span<const uint32_t> values, int64_t size);

inline std::span<const uint32_t> SpanOf(const google::protobuf::RepeatedField<uint32_t>& values) {
  return {values.data(), static_cast<size_t>(values.size())};
}

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_PARTS_H_
