// The step that leaves equal points one key between them. They have the same nearest pivot, so they
// lie in one cell, or in the cells into which that pivot's points were cut.
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "common/checksum.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// Points are compared by their checksums. Two that are wrongly taken for equal only cost one of
// them its chance in this draw.
struct KeyedPoint {
  uint64_t checksum;
  Key key;
  int32_t cell;
  uint32_t index;

  // Orders by checksum, and equal points by their right to the key.
  bool Beats(const KeyedPoint& other) const {
    return std::tuple(checksum, -key, cell, index) <
           std::tuple(other.checksum, -other.key, other.cell, other.index);
  }
};

// A cell compares at most this many of its largest keys with other cells'. More take memory, and
// save turns of filling only where cut cells share that many distinct points.
constexpr int64_t kMostContested = 4096;

// What a cut cell compares with the other cells of its pivot.
struct Contest {
  Vec<KeyedPoint> points;  // In the order of their checksums.
  Vec<char> beaten;
};

// Leaves a cell's equal points one key, and returns the `count` largest that are left.
Contest DropWithinCell(const Cell& cell, const HeldRows& points, int64_t count, Vec<Key>& keys) {
  Vec<KeyedPoint> keyed;
  keyed.reserve(keys.size());
  for (uint32_t i = 0; i < keys.size(); ++i) {
    if (std::isnan(keys[i])) continue;
    const std::string_view bytes(points[i], points.row_bytes());
    keyed.push_back({Checksum(bytes), std::exchange(keys[i], kNoKey), cell.id, i});
  }
  std::ranges::sort(keyed, &KeyedPoint::Beats);
  const auto same = [](const auto& a, const auto& b) { return a.checksum == b.checksum; };
  keyed.erase(std::unique(keyed.begin(), keyed.end(), same), keyed.end());
  for (const KeyedPoint& point : keyed) keys[point.index] = point.key;
  const auto end = keyed.begin() + std::min(count, std::ssize(keyed));
  std::ranges::nth_element(keyed, end, {},
                           [](const KeyedPoint& one) { return std::tuple(-one.key, one.index); });
  std::ranges::sort(keyed.begin(), end, &KeyedPoint::Beats);
  return {{keyed.begin(), end}, Vec<char>(end - keyed.begin(), 0)};
}

absl::Status DropEqualKeys(Shard& shard, const wire::DropEqualKeys& request,
                           wire::DropEqualKeys::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const wire::Layer layer = shard.Get<Assignment>().layer;
  Keys& keys = shard.Get<Keys>();
  const auto siblings_of = [&](int cell) {
    const int pivot = cells.cell_pivots[cell];
    return std::pair(cells.first_cells[pivot], cells.first_cells[pivot + 1]);
  };
  PerCell<Contest> contests(cells);
  ForEachCell(shard, [&](const Cell& cell) {
    const auto [first, end] = siblings_of(cell.id);
    const int64_t count = end - first > 1 ? std::min(request.count(), kMostContested) : 0;
    Vec<Key> values = keys.values[cell].Take();
    const Loan set = Borrow(shard, layer, cell, Coordinates::kAsHeld);
    contests[cell] = DropWithinCell(cell, set->points, count, values);
    keys.values[cell].Put(std::move(values));
  });

  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto rival = records.Read<KeyedPoint>();
    for (auto [id, end] = siblings_of(rival.cell); id < end; ++id) {
      if (cells.owners[id] != shard.rank()) continue;
      auto& [own, beaten] = contests[cells.Own(id)];
      const auto same = std::ranges::lower_bound(own, rival.checksum, {}, &KeyedPoint::checksum);
      if (same != own.end() && same->checksum == rival.checksum && rival.Beats(*same)) {
        beaten[same - own.begin()] = 1;
      }
    }
  });
  for (const Cell& cell : cells.own) {
    const auto [first, end] = siblings_of(cell.id);
    Vec<int32_t> workers(cells.owners.begin() + first, cells.owners.begin() + end);
    std::ranges::sort(workers);
    workers.erase(std::unique(workers.begin(), workers.end()), workers.end());
    for (const int worker : workers) {
      for (const KeyedPoint& point : contests[cell].points) exchange.Send(worker, point);
    }
  }
  exchange.Finish();
  ForEachCell(shard, [&](const Cell& cell) {
    const Contest& contest = contests[cell];
    if (contest.points.empty()) return;
    Vec<Key> values = keys.values[cell].Take();
    for (size_t i = 0; i < contest.points.size(); ++i) {
      if (contest.beaten[i] != 0) values[contest.points[i].index] = kNoKey;
    }
    keys.values[cell].Put(std::move(values));
  });
  ReportKeys(shard, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddEqualKeysSteps(Steps& steps) { steps.Add(DropEqualKeys); }

}  // namespace shardmeans::tuned
