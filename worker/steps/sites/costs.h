// What sites cost the points: all that the other steps know of a matrix or of coordinates.
//
// Nothing is kept between calls. Each reads its rows from the job's tables again, a block at a
// time, so that neither a matrix nor the positions of the points or the sites need fit in memory.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_COSTS_H_
#define SHARDMEANS_WORKER_STEPS_SITES_COSTS_H_

#include <memory>
#include <span>

#include "worker/steps/sites/parts.h"

namespace shardmeans::sites {

// Sites are ranked by a *measure*, which grows with their cost. The calls use all threads. They
// take ascending `rows` of points that are not left out, and name a site by its place in `numbers`.
class Costs {
 public:
  virtual ~Costs() = default;

  // Fills `length` empty places for each row with its sites of least measure, in order.
  virtual void Rank(std::span<const int64_t> rows, std::span<const uint32_t> numbers, int length,
                    PackedNeighbor* lists) const = 0;
  // The same for one place, and without rounding.
  virtual void FindNearest(std::span<const int64_t> rows, std::span<const uint32_t> numbers,
                           Neighbor* nearest) const = 0;

  // Calls visit(i, block, measure_of) for rows[i] and each block of places, in ascending order.
  // The measure of a place in the block is infinite if that site cannot serve the point.
  using Measures = absl::FunctionRef<double(uint32_t place)>;
  using Visitor = absl::FunctionRef<void(int64_t i, RowRange block, Measures measure_of)>;
  virtual void Scan(std::span<const int64_t> rows, std::span<const uint32_t> numbers,
                    Visitor visit) const = 0;

  virtual double Cost(double measure) const = 0;      // For one unit of weight.
  virtual double Distance(double measure) const = 0;  // In the user's units.

  // Writes the sites as rows of the result's centers, from row `first` on.
  virtual absl::Status WriteCenters(int64_t first, std::span<const uint32_t> numbers) const = 0;
};

// After SurveyMatrix. The measure is the given distance.
std::unique_ptr<Costs> MatrixCosts(Shard& shard);

// The sites are the fixed centers, and then the rows of `table`. The measure is a squared distance.
std::unique_ptr<Costs> PositionCosts(Shard& shard, InputKind table);

inline bool Holds(RowRange block, int64_t place) {
  return place >= block.first && place < block.first + block.count;
}

// Whether ascending rows follow each other without a gap, so that they can be read as one range.
inline bool IsRun(std::span<const int64_t> rows) {
  return !rows.empty() && rows.back() - rows.front() + 1 == std::ssize(rows);
}

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_COSTS_H_
