// A randomly shifted grid: the geometric hash behind every primitive.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_GRID_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_GRID_H_

#include <array>
#include <span>

#include "absl/functional/function_ref.h"
#include "common/random.h"
#include "worker/steps/paper/key_table.h"
#include "worker/steps/paper/sites.h"

namespace shardmeans::paper {

// A bucket's key is a random linear function of its cells, so two buckets, of one grid or of two,
// share a key with probability at most 2^-63.
class Grid {
 public:
  // Where a coordinate lies along its axis.
  struct Place {
    __int128_t cell;
    double fraction;  // From the cell's lower face, in sides; infinite if it has no neighbors.
  };

  // With a side of 0, a bucket is one point.
  Grid(const Random& random, int dimensions, double side);

  // The grid on which a bucket that comes within `radius` of a point lies within gamma * radius.
  static Grid ForRange(const Random& random, int dimensions, double radius, double gamma);

  // Exact, also where a coordinate is more than 2^53 sides from 0.
  Place Locate(int axis, double coordinate) const;
  // A bucket's key is key_of_origin() plus, for each axis, its cell times the axis's stride.
  Key key_of_origin() const { return key_of_origin_; }
  Key stride(int axis) const { return strides_[axis]; }

  Key BucketOf(std::span<const double> point) const;

  // Visits each bucket within `radius`, at most 64 sides, of `point` once.
  void ForEachNear(std::span<const double> point, double radius,
                   absl::FunctionRef<void(Key)> visit) const;

 private:
  double side_;
  Key key_of_origin_;
  std::array<double, kMaxSiteDimensions> shifts_ = {};
  std::array<Key, kMaxSiteDimensions> strides_ = {};
};

// One ForRange grid for each radius.
Vec<Grid> GridsForRanges(const Random& random, int dimensions, std::span<const double> radii,
                         double gamma);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_GRID_H_
