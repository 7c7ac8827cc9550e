#include "worker/steps/paper/grid.h"

#include <bit>
#include <cmath>
#include <limits>

namespace shardmeans::paper {
namespace {

// Rounding must not break either side of a range query's guarantee: a ball is taken a little
// larger, and a bucket smaller by more than that.
constexpr double kBallMargin = 1 + 1e-9;
constexpr double kBucketMargin = 1 - 1e-6;

// This many sides from 0, the next double is more than 64 sides away.
constexpr double kRemoteCells = 0x1p60;

// An axis along which a ball leaves its own bucket.
struct Crossing {
  Key stride;
  double fraction;
};

// A depth-first search. `room` is the squared radius, in sides, that earlier axes have left.
void VisitCrossings(std::span<const Crossing> crossings, Key bucket, double room,
                    absl::FunctionRef<void(Key)> visit) {
  visit(bucket);
  for (size_t i = 0; i < crossings.size(); ++i) {
    const Crossing& crossing = crossings[i];
    for (const bool up : {false, true}) {
      Key next = bucket;
      double gap = up ? 1 - crossing.fraction : crossing.fraction;
      while (gap * gap <= room) {
        next += up ? crossing.stride : -crossing.stride;
        VisitCrossings(crossings.subspan(i + 1), next, room - gap * gap, visit);
        gap += 1;
      }
    }
  }
}

Key RandomKey(const Random& random) { return MakeKey(random.Bits(0), random.Bits(1)); }

}  // namespace

Grid::Grid(const Random& random, int dimensions, double side)
    : side_(side), key_of_origin_(RandomKey(random.Fork(kMaxSiteDimensions))) {
  for (int axis = 0; axis < dimensions; ++axis) {
    shifts_[axis] = random.Fork(axis).Uniform(2);
    strides_[axis] = RandomKey(random.Fork(axis));
  }
}

Grid Grid::ForRange(const Random& random, int dimensions, double radius, double gamma) {
  return {random, dimensions, kBucketMargin * (gamma - 1) * radius / std::sqrt(dimensions)};
}

Grid::Place Grid::Locate(int axis, double coordinate) const {
  if (std::abs(coordinate) >= kRemoteCells * side_) {
    // Each value has a cell of its own, beyond all others. Adding 0 turns -0 into 0.
    return {static_cast<__int128_t>(MakeKey(1, std::bit_cast<uint64_t>(coordinate + 0.0))),
            std::numeric_limits<double>::infinity()};
  }
  const auto whole = static_cast<int64_t>(coordinate / side_);
  const double rest =
      std::fma(-static_cast<double>(whole), side_, coordinate) / side_ + shifts_[axis];
  const double carry = std::floor(rest);
  return {whole + static_cast<int64_t>(carry), rest - carry};
}

Key Grid::BucketOf(std::span<const double> point) const {
  Key bucket = key_of_origin_;
  for (int axis = 0; axis < point.size(); ++axis) {
    bucket += Locate(axis, point[axis]).cell * strides_[axis];
  }
  return bucket;
}

void Grid::ForEachNear(std::span<const double> point, double radius,
                       absl::FunctionRef<void(Key)> visit) const {
  const double reach = kBallMargin * radius / side_;
  std::array<Crossing, kMaxSiteDimensions> crossings;
  size_t count = 0;
  Key bucket = key_of_origin_;
  for (int axis = 0; axis < point.size(); ++axis) {
    const Place place = Locate(axis, point[axis]);
    bucket += place.cell * strides_[axis];
    if (place.fraction <= reach || std::abs(1 - place.fraction) <= reach) {
      crossings[count++] = {strides_[axis], place.fraction};
    }
  }
  VisitCrossings({crossings.data(), count}, bucket, reach * reach, visit);
}

Vec<Grid> GridsForRanges(const Random& random, int dimensions, std::span<const double> radii,
                         double gamma) {
  Vec<Grid> grids;
  grids.reserve(radii.size());
  for (const double radius : radii) {
    grids.push_back(Grid::ForRange(random.Fork(grids.size()), dimensions, radius, gamma));
  }
  return grids;
}

}  // namespace shardmeans::paper
