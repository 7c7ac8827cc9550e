// The second half of the phase `cells`: each point goes to the cell of its nearest pivot. The input
// is read once to count and once to send, so that no worker holds a point twice.
#include <algorithm>
#include <mutex>
#include <numeric>

#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/phases/cells_pivots.h"
#include "worker/steps/tuned/rounds/search.h"
#include "worker/steps/tuned/state/point_store.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using CountPointsStep = wire::CellsPhase::CountPoints;
using ShuffleStep = wire::CellsPhase::Shuffle;

// How many of its nearest pivots a pivot knows, to fill up a thin halo from their cells.
constexpr int64_t kNearPivots = 16;

constexpr int32_t kLeftOut = -1;

// State between the two steps.
struct Counted {
  Rows pivots;
  Vec<int32_t> nearest;  // For each row of this worker's range, its pivot or kLeftOut.
};

struct Destination {
  int32_t cell = kLeftOut;
  uint32_t index = 0;
};

absl::Status CountPoints(Shard& shard, const CountPointsStep& request,
                         CountPointsStep::Reply& reply) {
  shard.Drop<Sample>();
  const Input& input = shard.Get<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  Counted& counted = shard.Make<Counted>();
  counted = {Rows(input.format, request.pivots()), Vec<int32_t>(range.count, kLeftOut)};
  const PivotIndex pivots(counted.pivots.view());

  reply.mutable_sizes()->Resize(static_cast<int>(counted.pivots.count()), 0);
  reply.mutable_costs()->Resize(static_cast<int>(counted.pivots.count()), 0);
  int64_t* sizes = reply.mutable_sizes()->mutable_data();
  double* costs = reply.mutable_costs()->mutable_data();
  const int64_t block_rows = BlockRows(input.format);
  std::mutex mutex;
  shard.ParallelFor((range.count + block_rows - 1) / block_rows, [&](int64_t index) {
    PointBlock block;
    OrAbort(input.Read(BlockOf(range, index, block_rows), block));
    Vec<Neighbor> nearest(block.rows.size());
    pivots.index().Search(block.points.view(), 1, nearest.data());
    const std::lock_guard lock(mutex);
    for (size_t i = 0; i < nearest.size(); ++i) {
      if (nearest[i].id == kNoId) throw RoundAborted(InputChanged());
      counted.nearest[block.rows[i] - range.first] = static_cast<int32_t>(nearest[i].id);
      ++sizes[nearest[i].id];
      costs[nearest[i].id] += block.weights[i] * input.objective.Cost(nearest[i].squared);
    }
  });
  return absl::OkStatus();
}

Vec<int32_t> FindNearPivots(RowsView pivots) {
  const auto length = static_cast<int>(std::min(kNearPivots, pivots.count));
  Vec<PackedNeighbor> lists(pivots.count * length);
  PivotIndex(pivots).index().Search(pivots, length, lists.data());
  Vec<int32_t> near(lists.size());
  std::ranges::transform(lists, near.begin(), &PackedNeighbor::id);
  return near;
}

void MakeCells(Shard& shard, const ShuffleStep& request, Rows pivots) {
  Cells& cells = shard.Make<Cells>();
  cells.pivots = std::move(pivots);
  cells.near_pivots = FindNearPivots(cells.pivots.view());
  cells.cell_pivots.assign(request.pivots().begin(), request.pivots().end());
  cells.owners.assign(request.owners().begin(), request.owners().end());
  cells.indexes.assign(cells.count(), -1);
  cells.first_cells.assign(cells.pivots.count() + 1, 0);
  cells.own.reserve(std::ranges::count(cells.owners, shard.rank()));
  for (int id = 0; id < cells.count(); ++id) {
    if (request.sizes(id) > 0) ++cells.first_cells[request.pivots(id) + 1];
    if (cells.owners[id] != shard.rank()) continue;
    cells.indexes[id] = static_cast<int32_t>(cells.own.size());
    cells.own.push_back({id, cells.indexes[id], request.pivots(id), request.sizes(id)});
  }
  std::partial_sum(cells.first_cells.begin(), cells.first_cells.end(), cells.first_cells.begin());
  cells.largest_first.resize(cells.own.size());
  std::iota(cells.largest_first.begin(), cells.largest_first.end(), 0);
  std::ranges::sort(cells.largest_first, std::greater(),
                    [&](int index) { return cells.own[index].size; });
}

// A pivot's points fill its cells in input order, so a point's index is the same on any pool.
Vec<Destination> DestinationsOf(const Cells& cells, const ShuffleStep& request,
                                const Vec<int32_t>& nearest) {
  Vec<int64_t> filled(request.earlier().begin(), request.earlier().end());
  Vec<int32_t> filling = cells.first_cells;
  Vec<Destination> destinations(nearest.size());
  for (size_t i = 0; i < nearest.size(); ++i) {
    const int pivot = nearest[i];
    if (pivot == kLeftOut) continue;
    while (filled[pivot] >= request.sizes(filling[pivot]))
      filled[pivot] -= request.sizes(filling[pivot]++);
    destinations[i] = {filling[pivot], static_cast<uint32_t>(filled[pivot]++)};
  }
  return destinations;
}

void SendPoints(Shard& shard, const Vec<Destination>& destinations, PointStore& store) {
  const Input& input = shard.Get<Input>();
  const Cells& cells = shard.Get<Cells>();
  const size_t row_bytes = input.format.bytes();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<PointHead>();
    store.Add(head, records.Skip(row_bytes));
  });
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  const int64_t block_rows = BlockRows(input.format);
  const auto send_block = [&](int64_t index, auto&& send) {
    PointBlock block;
    OrAbort(input.Read(BlockOf(range, index, block_rows), block));
    for (int64_t i = 0; i < block.points.count(); ++i) {
      const Destination to = destinations[block.rows[i] - range.first];
      if (to.cell == kLeftOut) throw RoundAborted(InputChanged());
      const PointHead head{to.cell, to.index, block.rows[i], block.weights[i]};
      const int owner = cells.owners[to.cell];
      if (owner == shard.rank()) {
        store.Add(head, block.points[i]);
      } else {
        send(owner, head, std::string_view(block.points[i], row_bytes));
      }
    }
  };
  const int64_t blocks = (range.count + block_rows - 1) / block_rows;
  const auto send_now = [&](int to, const PointHead& head, std::string_view point) {
    exchange.Send(to, head, point);
  };
  if (shard.threads() == 1 || shard.workers() == 1) {
    // Either there is one thread or nothing is sent, so records need not be held back.
    shard.ParallelFor(blocks, [&](int64_t index) { send_block(index, send_now); });
  } else {
    SendInParallel(shard, exchange, blocks, [&](int64_t index, Outgoing& outgoing) {
      send_block(index, [&](int to, const PointHead& head, std::string_view point) {
        point.copy(outgoing.Add(to, head, point.size()), point.size());
      });
    });
  }
  exchange.Finish();
}

absl::Status Shuffle(Shard& shard, const ShuffleStep& request, ShuffleStep::Reply& reply) {
  Counted& counted = shard.Get<Counted>();
  MakeCells(shard, request, std::move(counted.pivots));
  const Vec<Destination> destinations =
      DestinationsOf(shard.Get<Cells>(), request, counted.nearest);
  shard.Drop<Counted>();
  PointStore& store = shard.Make<PointStore>(shard);
  SendPoints(shard, destinations, store);
  ReportEachCell(shard, 1, *reply.mutable_costs(),
                 [&](const Cell& cell, std::span<double> cost) { cost[0] = store.Seal(cell); });
  return absl::OkStatus();
}

}  // namespace

void AddCellsSteps(Steps& steps) {
  steps.Add(CountPoints);
  steps.Add(Shuffle);
}

}  // namespace shardmeans::tuned
