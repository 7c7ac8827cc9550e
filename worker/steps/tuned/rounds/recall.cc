// The step MeasureRecall: the sample goes to the centers, which is much less than the other way.
#include "worker/steps/tuned/rounds/recall.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <mutex>

#include "common/random.h"
#include "shardmeans/cluster/v1/recall.pb.h"
#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/rounds/join.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// A center that is nearer by less than this part is a tie: shortlists are searched in float32.
constexpr double kTiePart = 1e-6;

// The centers that one task searches, if there is room. More share the coding of a query better.
constexpr int64_t kTaskCenters = 1024;

// Followed by the row.
struct SampledPoint {
  int32_t cell;
  uint32_t index;
  double squared;
  uint32_t center;
  uint32_t padding = 0;
};

Vec<uint32_t> SampledIndexes(const Shard& shard, const Cell& cell) {
  const Input& input = shard.Get<Input>();
  const double stride = std::max(1.0, static_cast<double>(input.rows()) / kRecallSample);
  const double offset = Random(input.seed, "recall").Uniform(cell.id);
  Vec<uint32_t> indexes;
  for (int64_t i = 0;; ++i) {
    const auto index = static_cast<int64_t>((static_cast<double>(i) + offset) * stride);
    if (index >= cell.size) return indexes;
    indexes.push_back(static_cast<uint32_t>(index));
  }
}

// How many pivots lie within a squared distance of a row.
int PivotsWithin(const Cells& cells, const char* row, double squared) {
  int within = 0;
  for (int64_t pivot = 0; pivot < cells.pivots.count(); ++pivot) {
    within += SquaredDistance(cells.format(), row, cells.pivots[pivot]) <= squared ? 1 : 0;
  }
  return within;
}

// The sampled points that have arrived, and are still to meet this worker's centers.
class SampleSearch {
 public:
  SampleSearch(Shard& shard, wire::MeasureRecall::Reply& reply)
      : shard_(shard), cells_(shard.Get<Cells>()), reply_(reply), rows_(cells_.format()) {
    const Centers& homes = shard.Get<Centers>();
    for (const Cell& cell : cells_.own) {
      const Home& home = homes[cell];
      for (size_t i = 0; i < home.centers.size(); ++i) {
        centers_.push_back({home.positions[i], home.centers[i].id});
      }
    }
    const RowFormat format = cells_.format();
    const int64_t free = FreeBytes(shard);
    const int64_t each =
        format.bytes() + 2 * sizeof(SampledPoint) + shard.threads() * sizeof(Neighbor);
    const auto room = static_cast<int64_t>(kHaloPart * std::max(free, kLeastHaloBytes));
    most_ =
        std::clamp<int64_t>(room / each, 1, std::min(2 * kRecallSample, shard.Get<Input>().rows()));
    rows_.Reserve(most_);
    points_.reserve(most_);
    while (task_centers_ > kLeastIndexTargets &&
           TargetIndex::BytesFor(format, task_centers_, 1) > kIndexPart * free / shard.threads()) {
      task_centers_ /= 2;
    }
  }

  void Add(const SampledPoint& point, const char* row) {
    points_.push_back(point);
    rows_.Append(row);
    if (std::ssize(points_) == most_) Search();
  }

  void Search() {
    if (points_.empty()) return;
    Vec<Neighbor> bounds(points_.size());
    for (size_t i = 0; i < points_.size(); ++i) bounds[i] = {points_[i].squared * (1 - kTiePart)};
    Vec<Neighbor> nearest = bounds;
    std::mutex mutex;
    shard_.ParallelFor(
        (std::ssize(centers_) + task_centers_ - 1) / task_centers_, [&](int64_t task) {
          std::span<const Target> part = std::span(centers_).subspan(task * task_centers_);
          part = part.first(std::min<size_t>(part.size(), task_centers_));
          const char* origin = cells_.PivotOf(cells_.HomeOf(part[part.size() / 2].id));
          Vec<Neighbor> own = bounds;
          TargetIndex(cells_.format(), part, origin).Search(rows_.view(), 1, own.data());
          const std::lock_guard lock(mutex);
          for (size_t i = 0; i < own.size(); ++i) nearest[i] = std::min(nearest[i], own[i]);
        });
    shard_.ParallelFor(std::ssize(points_), [&](int64_t i) {
      if (nearest[i].id == kNoId || points_[i].squared == 0) return;
      const int copies =
          nearest[i].id == points_[i].center ? 0 : CopiesFor(nearest[i].id, points_[i].cell);
      const std::lock_guard lock(mutex);
      wire::MeasureRecall::Nearer& nearer = *reply_.add_nearer();
      nearer.set_point(int64_t{points_[i].cell} << 32 | points_[i].index);
      nearer.set_squared(nearest[i].squared);
      nearer.set_center(nearest[i].id);
      nearer.set_copies(copies);
    });
    points_.clear();
    rows_.Resize(0);
  }

 private:
  int CopiesFor(uint32_t center, int cell) const {
    const Home& home = shard_.Get<Centers>()[cells_.HomeOf(center)];
    const char* row = home.positions[home.IndexOf(center)];
    const char* pivot = cells_.pivots[cells_.cell_pivots[cell]];
    return PivotsWithin(cells_, row, SquaredDistance(cells_.format(), row, pivot));
  }

  Shard& shard_;
  const Cells& cells_;
  wire::MeasureRecall::Reply& reply_;
  Vec<Target> centers_;
  int64_t task_centers_ = kTaskCenters;
  int64_t most_;
  Vec<SampledPoint> points_;
  Rows rows_;
};

absl::Status MeasureRecall(Shard& shard, const wire::MeasureRecall& /*request*/,
                           wire::MeasureRecall::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Assignment& assignment = shard.Get<Assignment>();
  if (assignment.layer != wire::LAYER_POINTS) {
    return absl::InternalError("the recall must be measured after a join of the points");
  }
  std::atomic<int64_t> pivots_within = 0;
  ForEachCell(shard, [&](const Cell& cell) {
    const auto own = assignment.cells[cell].Borrow();
    const double extent = ExtentOf(*Borrow(shard, assignment.layer, cell, Coordinates::kNone),
                                   [&](int64_t i) { return own->first(i).squared; });
    pivots_within += std::ssize(SampledIndexes(shard, cell)) *
                     PivotsWithin(cells, cells.PivotOf(cell), extent * extent);
  });
  reply.set_pivots_within(pivots_within);

  const int64_t row_bytes = cells.format().bytes();
  SampleSearch search(shard, reply);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto point = records.Read<SampledPoint>();
    search.Add(point, records.Skip(row_bytes));
  });
  Rows room;
  for (const Cell& cell : cells.own) {
    const Vec<uint32_t> indexes = SampledIndexes(shard, cell);
    if (indexes.empty()) continue;
    reply.set_points(reply.points() + std::ssize(indexes));
    const auto own = assignment.cells[cell].Borrow();
    const auto send = [&](size_t j, const char* row) {
      const Neighbor& found = own->first(indexes[j]);
      for (int worker = 0; worker < shard.workers(); ++worker) {
        exchange.Send(worker, SampledPoint{cell.id, indexes[j], found.squared, found.id},
                      {row, static_cast<size_t>(row_bytes)});
      }
    };
    const Loan set = own->sampled.empty()
                         ? Borrow(shard, assignment.layer, cell, Coordinates::kAsHeld)
                         : nullptr;
    for (size_t j = 0; j < indexes.size(); ++j) {
      if (set == nullptr) {
        send(j, &own->sampled[j * row_bytes]);
      } else {
        set->points.Pick({&indexes[j], 1}, room,
                         [&](size_t /*one*/, const char* row) { send(j, row); });
      }
    }
  }
  exchange.Finish();
  search.Search();
  return absl::OkStatus();
}

}  // namespace

Vec<char> SampledRows(const Shard& shard, const Cell& cell, const PointSet& set) {
  const int64_t row_bytes = set.points.format().bytes();
  const Vec<uint32_t> indexes = SampledIndexes(shard, cell);
  Vec<char> rows(indexes.size() * row_bytes);
  Rows room;
  for (size_t j = 0; j < indexes.size(); ++j) {
    set.points.Pick({&indexes[j], 1}, room, [&](size_t /*one*/, const char* row) {
      std::memcpy(&rows[j * row_bytes], row, row_bytes);
    });
  }
  return rows;
}

void AddRecallSteps(Steps& steps) { steps.Add(MeasureRecall); }

}  // namespace shardmeans::tuned
