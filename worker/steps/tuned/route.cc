// Step 1, second half: each point goes to the cell of its nearest pivot. The input is read once to
// count and once to send, so that no worker holds a point twice.
#include <algorithm>
#include <mutex>
#include <numeric>

#include "worker/kernels/arithmetic.h"
#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/sample.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// How many of its nearest pivots a pivot knows, to fill up a thin halo from their cells.
constexpr int64_t kNearPivots = 16;

// Where a row of this worker's range goes: first its pivot, then its cell and place.
struct Destination {
  int32_t cell = -1;
  uint32_t place = 0;
};
struct Destinations {
  Vec<Destination> of_rows;
};

struct PointHead {
  Destination to;
  int64_t row;
  double weight;
};

void FindNearPivots(const PivotIndex& pivots, State& state) {
  const auto length = static_cast<int>(std::min(kNearPivots, pivots.count()));
  Vec<PackedNeighbor> lists(pivots.count() * length);
  pivots.index().Search(pivots.rows(), length, lists.data());
  state.near_pivots.clear();
  for (const PackedNeighbor& near : lists) state.near_pivots.push_back(near.id());
}

absl::Status CountPoints(Shard& shard, const wire::CountPoints& request,
                         wire::CountPoints::Reply& reply) {
  shard.Drop<Sample>();
  const Input& input = shard.State<Input>();
  State& state = shard.State<State>();
  const PivotIndex pivots(input.format, request.pivots());
  state.pivots = Rows(input.format, request.pivots());
  FindNearPivots(pivots, state);

  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  Vec<Destination>& destinations = shard.State<Destinations>().of_rows;
  destinations.resize(range.count);
  reply.mutable_sizes()->Resize(static_cast<int>(pivots.count()), 0);
  reply.mutable_costs()->Resize(static_cast<int>(pivots.count()), 0);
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
      destinations[block.rows[i] - range.first].cell = static_cast<int32_t>(nearest[i].id);
      ++sizes[nearest[i].id];
      costs[nearest[i].id] += block.weights[i] * input.objective.Cost(nearest[i].squared);
    }
  });
  return absl::OkStatus();
}

void MakeCells(Shard& shard, const wire::RoutePoints& request) {
  const Input& input = shard.State<Input>();
  State& state = shard.State<State>();
  state.cell_pivots.assign(request.pivots().begin(), request.pivots().end());
  state.owners.assign(request.owners().begin(), request.owners().end());
  state.local.assign(state.cell_count(), -1);
  state.first_cells.assign(state.pivots.count() + 1, 0);
  state.cells.reserve(std::ranges::count(state.owners, shard.rank()));
  for (int id = 0; id < state.cell_count(); ++id) {
    if (request.sizes(id) > 0) ++state.first_cells[request.pivots(id) + 1];
    if (state.owners[id] != shard.rank()) continue;
    state.local[id] = static_cast<int32_t>(state.cells.size());
    state.cells.push_back({.id = id, .pivot = request.pivots(id)});
  }
  std::partial_sum(state.first_cells.begin(), state.first_cells.end(), state.first_cells.begin());
  state.largest_first.resize(state.cells.size());
  std::iota(state.largest_first.begin(), state.largest_first.end(), 0);
  std::ranges::sort(state.largest_first, std::greater(),
                    [&](int index) { return request.sizes(state.cells[index].id); });
  ForEachCell(shard, [&](Cell& cell) {
    const int64_t size = request.sizes(cell.id);
    const auto points = std::make_shared<PointSet>();
    points->points = Rows(input.format, size);
    points->weights.resize(input.weights == nullptr ? 0 : size);
    points->nearest.resize(size);
    cell.layers.fill(points);
    cell.rows.resize(size);
    cell.home.positions = Rows(input.format);
  });
}

// A pivot's points fill its cells in input order.
void ChoosePlaces(const State& state, const wire::RoutePoints& request,
                  Vec<Destination>& destinations) {
  Vec<int64_t> places(request.earlier().begin(), request.earlier().end());
  Vec<int32_t> cells = state.first_cells;
  for (Destination& destination : destinations) {
    const int pivot = destination.cell;
    if (pivot < 0) continue;
    while (places[pivot] >= request.sizes(cells[pivot])) {
      places[pivot] -= request.sizes(cells[pivot]++);
    }
    destination = {cells[pivot], static_cast<uint32_t>(places[pivot]++)};
  }
}

// The distance to the pivot is taken here, while the point is in the cache.
void StorePoint(State& state, const PointHead& head, const char* point) {
  Cell& cell = state.cells[state.local[head.to.cell]];
  PointSet& set = cell.layer(wire::LAYER_POINTS);
  const uint32_t place = head.to.place;
  set.points.Assign(place, point);
  cell.rows[place] = head.row;
  if (!set.weights.empty()) set.weights[place] = head.weight;
  set.nearest[place].squared =
      SquaredDistance(set.points.format(), set.points[place], state.pivots[cell.pivot]);
}

void SendPoints(Shard& shard, const Vec<Destination>& destinations) {
  const Input& input = shard.State<Input>();
  State& state = shard.State<State>();
  const size_t row_bytes = input.format.bytes();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<PointHead>();
    StorePoint(state, head, records.Skip(row_bytes));
  });
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  const int64_t block_rows = BlockRows(input.format);
  const auto route_block = [&](int64_t index, auto&& send) {
    PointBlock block;
    OrAbort(input.Read(BlockOf(range, index, block_rows), block));
    for (int64_t i = 0; i < block.points.count(); ++i) {
      const PointHead head{destinations[block.rows[i] - range.first], block.rows[i],
                           block.weights[i]};
      if (head.to.cell < 0) throw RoundAborted(InputChanged());
      const int owner = state.owners[head.to.cell];
      if (owner == shard.rank()) {
        StorePoint(state, head, block.points[i]);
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
    shard.ParallelFor(blocks, [&](int64_t index) { route_block(index, send_now); });
  } else {
    SendInParallel(shard, exchange, blocks, [&](int64_t index, Outgoing& outgoing) {
      route_block(index, [&](int to, const PointHead& head, std::string_view point) {
        point.copy(outgoing.Add(to, head, point.size()), point.size());
      });
    });
  }
  exchange.Finish();
}

absl::Status RoutePoints(Shard& shard, const wire::RoutePoints& request,
                         wire::RoutePoints::Reply& reply) {
  MakeCells(shard, request);
  Vec<Destination>& destinations = shard.State<Destinations>().of_rows;
  ChoosePlaces(shard.State<State>(), request, destinations);
  SendPoints(shard, destinations);
  shard.Drop<Destinations>();

  const Objective objective = shard.State<Input>().objective;
  ReportEachCell(shard, 2, *reply.mutable_totals(), [&](Cell& cell, std::span<double> totals) {
    const PointSet& set = cell.layer(wire::LAYER_POINTS);
    for (int64_t i = 0; i < set.size(); ++i) {
      totals[0] += set.Cost(objective, i, set.nearest[i].squared);
      totals[1] += set.weight(i) > 0 ? 1 : 0;
    }
  });
  return absl::OkStatus();
}

}  // namespace

void AddRouteSteps(Steps& steps) {
  steps.Add(CountPoints);
  steps.Add(RoutePoints);
}

}  // namespace shardmeans::tuned
