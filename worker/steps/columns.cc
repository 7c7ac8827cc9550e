// The rounds that find each column's standard deviation. Minima, maxima and sums of integers do
// not depend on their order, so neither does the result.
#include <algorithm>
#include <limits>
#include <mutex>

#include "common/column_sums.h"
#include "shardmeans/cluster/v1/input.pb.h"
#include "worker/steps/input.h"

namespace shardmeans {
namespace {

// Calls `visit` with each block of this worker's range, on all threads.
void ForEachBlock(Shard& shard, absl::FunctionRef<void(RowsView)> visit) {
  const Input& input = shard.State<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  const int64_t block_rows = BlockRows(input.format);
  shard.ParallelFor(BlockCount(range, block_rows), [&](int64_t index) {
    PointBlock block;
    OrAbort(input.Read(BlockOf(range, index, block_rows), block));
    visit(block.points.view());
  });
}

absl::Status BoundColumns(Shard& shard, const wire::BoundColumns& /*request*/,
                          wire::BoundColumns::Reply& reply) {
  const int columns = shard.State<Input>().format.dimensions;
  reply.mutable_lows()->Resize(columns, std::numeric_limits<double>::infinity());
  reply.mutable_highs()->Resize(columns, -std::numeric_limits<double>::infinity());
  double* lows = reply.mutable_lows()->mutable_data();
  double* highs = reply.mutable_highs()->mutable_data();
  std::mutex mutex;
  ForEachBlock(shard, [&](RowsView rows) {
    const std::lock_guard lock(mutex);
    for (int64_t i = 0; i < rows.count; ++i) {
      for (int j = 0; j < columns; ++j) {
        lows[j] = std::min(lows[j], rows.format.Get(rows[i], j));
        highs[j] = std::max(highs[j], rows.format.Get(rows[i], j));
      }
    }
  });
  return absl::OkStatus();
}

absl::Status SumColumns(Shard& shard, const wire::SumColumns& request,
                        wire::SumColumns::Reply& reply) {
  Vec<ColumnSums> totals(request.lows_size());
  std::mutex mutex;
  ForEachBlock(shard, [&](RowsView rows) {
    for (int j = 0; j < request.lows_size(); ++j) {
      const ColumnRuler ruler(request.lows(j), request.highs(j));
      ColumnSums sums;
      for (int64_t i = 0; i < rows.count; ++i) sums.Add(ruler.Mark(rows.format.Get(rows[i], j)));
      const std::lock_guard lock(mutex);
      totals[j].Merge(sums);
    }
  });
  reply.set_sums(totals.data(), totals.size() * sizeof(ColumnSums));
  return absl::OkStatus();
}

}  // namespace

void AddColumnSteps(Steps& steps) {
  steps.Add(BoundColumns);
  steps.Add(SumColumns);
}

}  // namespace shardmeans
