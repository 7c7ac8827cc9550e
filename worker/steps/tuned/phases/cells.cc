// The second half of the phase `cells`: each point goes to the cell of its nearest pivot. The input
// is read once to count and once to send, so that no worker holds a point twice. Workers that all
// find the input in their page cache, as those of one machine do, send only row numbers.
#include <algorithm>
#include <mutex>
#include <numeric>

#include "worker/kernels/arithmetic.h"
#include "worker/runtime/ranges.h"
#include "worker/runtime/record_buffer.h"
#include "worker/steps/kept_input.h"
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

// A call that reads takes about as long as it takes to send this many bytes, or to read four times
// as many. So shorter rows are sent, and shorter gaps between wanted rows are read with them.
constexpr int64_t kBytesPerRead = 512;

constexpr int32_t kLeftOut = Destination().cell;

// Consecutive rows of this worker's range, with the pivot of each or kLeftOut.
struct Stretch {
  RowRange range;
  Kept<Vec<int32_t>> pivots;
};

// State between the two steps.
struct Counted {
  Rows pivots;
  Vec<Stretch> stretches;  // One, unless the job spills.
};

Vec<Stretch> CutIntoStretches(Shard& shard, bool spills) {
  const Input& input = shard.Get<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  Vec<Stretch> stretches;
  if (!spills) {
    stretches.push_back({range});
    return stretches;
  }
  const auto scratch = std::make_shared<Scratch>(shard.links());
  // Whole blocks, which a slow input is kept in.
  const int64_t block_rows = BlockRows(input.format);
  const int64_t rows = kStretchRowsPerThread / block_rows * block_rows * shard.threads();
  for (int64_t index = 0; index * rows < range.count; ++index) {
    stretches.push_back({BlockOf(range, index, rows), Kept<Vec<int32_t>>(scratch)});
  }
  return stretches;
}

absl::Status CountPoints(Shard& shard, const CountPointsStep& request,
                         CountPointsStep::Reply& reply) {
  shard.Drop<Sample>();
  const Input& input = shard.Get<Input>();
  Counted& counted = shard.Make<Counted>();
  counted = {Rows(input.format, request.pivots()), CutIntoStretches(shard, request.spills())};
  const PivotIndex pivots(counted.pivots.view());

  reply.mutable_sizes()->Resize(static_cast<int>(counted.pivots.count()), 0);
  reply.mutable_costs()->Resize(static_cast<int>(counted.pivots.count()), 0);
  int64_t* sizes = reply.mutable_sizes()->mutable_data();
  double* costs = reply.mutable_costs()->mutable_data();
  std::mutex mutex;
  for (Stretch& stretch : counted.stretches) {
    Vec<int32_t> found(stretch.range.count, kLeftOut);
    shard.ParallelFor(BlockCount(stretch.range, BlockRows(input.format)), [&](int64_t index) {
      PointBlock block;
      OrAbort(input.Read(BlockOf(stretch.range, index, BlockRows(input.format)), block));
      Vec<Neighbor> nearest(block.rows.size());
      pivots.index().Search(block.points.view(), 1, nearest.data());
      const std::lock_guard lock(mutex);
      for (size_t i = 0; i < nearest.size(); ++i) {
        if (nearest[i].id == kNoId) throw RoundAborted(InputChanged());
        found[block.rows[i] - stretch.range.first] = static_cast<int32_t>(nearest[i].id);
        ++sizes[nearest[i].id];
        costs[nearest[i].id] += block.weights[i] * input.objective.Cost(nearest[i].squared);
      }
    });
    stretch.pivots.Put(std::move(found));
  }
  reply.set_cached(shard.workers() > 1 && !request.spills() &&
                   input.points->shape().stored_row_bytes() >= kBytesPerRead &&
                   input.points->Cached() && (input.weights == nullptr || input.weights->Cached()));
  return absl::OkStatus();
}

Vec<int32_t> FindNearPivots(Shard& shard, RowsView pivots) {
  const auto length = static_cast<int>(std::min(kNearPivots, pivots.count));
  Vec<PackedNeighbor> lists(pivots.count * length);
  const PivotIndex index(pivots);
  const RowRange all{0, pivots.count};
  shard.ParallelFor(BlockCount(all, BlockRows(pivots.format)), [&](int64_t block) {
    const RowRange part = BlockOf(all, block, BlockRows(pivots.format));
    index.index().Search(pivots.Slice(part.first, part.count), length, &lists[part.first * length]);
  });
  Vec<int32_t> near(lists.size());
  std::ranges::transform(lists, near.begin(), &PackedNeighbor::id);
  return near;
}

void MakeCells(Shard& shard, const ShuffleStep& request, Rows pivots) {
  Cells& cells = shard.Make<Cells>();
  cells.pivots = std::move(pivots);
  cells.near_pivots = FindNearPivots(shard, cells.pivots.view());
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
class Filling {
 public:
  Filling(const Cells& cells, const ShuffleStep& request)
      : request_(request),
        cells_(cells.first_cells),
        filled_(request.earlier().begin(), request.earlier().end()) {}

  // For the next rows of this worker's range.
  Vec<Destination> DestinationsOf(const Vec<int32_t>& pivots) {
    Vec<Destination> destinations(pivots.size());
    for (size_t i = 0; i < pivots.size(); ++i) {
      const int pivot = pivots[i];
      if (pivot == kLeftOut) continue;
      while (filled_[pivot] >= request_.sizes(cells_[pivot]))
        filled_[pivot] -= request_.sizes(cells_[pivot]++);
      destinations[i] = {cells_[pivot], static_cast<uint32_t>(filled_[pivot]++)};
    }
    return destinations;
  }

 private:
  const ShuffleStep& request_;
  Vec<int32_t> cells_;   // For each pivot, the cell that it is filling,
  Vec<int64_t> filled_;  // and how far.
};

// Reads points, and makes each the record that the store takes.
class RecordMaker {
 public:
  RecordMaker(const Shard& shard, size_t row_bytes)
      : input_(shard.Get<Input>()), cells_(shard.Get<Cells>()), row_bytes_(row_bytes) {}

  const PointBlock& Read(RowRange range) {
    OrAbort(input_.Read(range, block_));
    first_ = range.first;
    return block_;
  }

  // These two are of the i-th point of the block.
  PointHead HeadOf(int64_t i, Destination to) const {
    return {to.cell, to.index, block_.rows[i], block_.weights[i],
            SquaredDistance(input_.format, block_.points[i], cells_.PivotOf(to.cell))};
  }
  const char* PointOf(int64_t i) const {
    if (row_bytes_ == input_.format.bytes()) return block_.points[i];
    return block_.stored.data() + (block_.rows[i] - first_) * row_bytes_;
  }

 private:
  const Input& input_;
  const Cells& cells_;
  const size_t row_bytes_;
  PointBlock block_;
  int64_t first_ = 0;
};

// Points travel as the store holds them, in `row_bytes` each.
void SendStretch(Shard& shard, RowRange range, const Vec<Destination>& destinations,
                 size_t row_bytes, Exchange& exchange) {
  const Input& input = shard.Get<Input>();
  const Cells& cells = shard.Get<Cells>();
  PointStore& store = shard.Get<PointStore>();
  const auto send_block = [&](int64_t index, auto&& send) {
    RecordMaker maker(shard, row_bytes);
    const PointBlock& block = maker.Read(BlockOf(range, index, BlockRows(input.format)));
    for (int64_t i = 0; i < block.points.count(); ++i) {
      const Destination to = destinations[block.rows[i] - range.first];
      if (to.cell == kLeftOut) throw RoundAborted(InputChanged());
      if (const int owner = cells.owners[to.cell]; owner == shard.rank()) {
        store.Add(maker.HeadOf(i, to), maker.PointOf(i));
      } else {
        send(owner, maker.HeadOf(i, to), std::string_view(maker.PointOf(i), row_bytes));
      }
    }
  };
  const int64_t blocks = BlockCount(range, BlockRows(input.format));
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
}

void SendPoints(Shard& shard, Filling& filling, size_t row_bytes) {
  PointStore& store = shard.Get<PointStore>();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<PointHead>();
    store.Add(head, records.Skip(row_bytes));
  });
  for (Stretch& stretch : shard.Get<Counted>().stretches) {
    const Vec<Destination> destinations = filling.DestinationsOf(stretch.pivots.Take());
    SendStretch(shard, stretch.range, destinations, row_bytes, exchange);
  }
  exchange.Finish();
}

struct NumberedPoint {
  int64_t row;
  Destination to;
};

// Reads points into the store, each run of near rows at once.
void ReadNumbered(const Shard& shard, std::span<const NumberedPoint> points, size_t row_bytes) {
  const int64_t block_rows = BlockRows(shard.Get<Input>().format);
  const int64_t stride = 4 * kBytesPerRead / static_cast<int64_t>(row_bytes) + 1;
  PointStore& store = shard.Get<PointStore>();
  RecordMaker maker(shard, row_bytes);
  for (auto next = points.begin(); next != points.end();) {
    const int64_t first = next->row;
    auto end = next + 1;
    while (end != points.end() && end->row > end[-1].row && end->row <= end[-1].row + stride &&
           end->row < first + block_rows) {
      ++end;
    }
    const PointBlock& block = maker.Read({first, end[-1].row + 1 - first});
    for (int64_t i = 0; i < block.points.count() && next != end; ++i) {
      if (block.rows[i] == next->row) store.Add(maker.HeadOf(i, (next++)->to), maker.PointOf(i));
    }
    if (next != end) throw RoundAborted(InputChanged());
  }
}

void SendNumbers(Shard& shard, Filling& filling, size_t row_bytes) {
  constexpr int64_t kWaitingPerThread = 4096;
  Vec<NumberedPoint> waiting;
  waiting.reserve(kWaitingPerThread * shard.threads());
  const auto read_waiting = [&] {
    ForEachRange(shard, std::ssize(waiting), kQueryRange, [&](int64_t begin, int64_t end) {
      ReadNumbered(shard, std::span(waiting).subspan(begin, end - begin), row_bytes);
    });
    waiting.clear();
  };
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    waiting.push_back(records.Read<NumberedPoint>());
    if (waiting.size() == waiting.capacity()) read_waiting();
  });
  const Cells& cells = shard.Get<Cells>();
  for (Stretch& stretch : shard.Get<Counted>().stretches) {
    int64_t row = stretch.range.first;
    for (const Destination to : filling.DestinationsOf(stretch.pivots.Take())) {
      if (to.cell != kLeftOut) exchange.Send(cells.owners[to.cell], NumberedPoint{row, to});
      ++row;
    }
  }
  exchange.Finish();
  read_waiting();
}

absl::Status Shuffle(Shard& shard, const ShuffleStep& request, ShuffleStep::Reply& reply) {
  const Input& input = shard.Get<Input>();
  MakeCells(shard, request, std::move(shard.Get<Counted>().pivots));
  PointStore& store = shard.Make<PointStore>(shard, request.holding());
  const size_t row_bytes =
      request.holding().narrow() ? input.points->shape().stored_row_bytes() : input.format.bytes();
  Filling filling(shard.Get<Cells>(), request);
  (request.by_number() ? SendNumbers : SendPoints)(shard, filling, row_bytes);
  shard.Drop<Counted>();
  DropKeptInput(shard);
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
