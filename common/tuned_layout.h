// What the tuned method keeps for each point, center and list. Workers allocate by these types and
// constants, and the coordinator computes a job's memory need from them
// (server/plans/tuned/footprint.cc), so a field that is added here is counted at once.
//
// A struct of arrays is a template of its array type: a worker holds `XArrays<Vec>`, and
// `kBytesEach<XArrays>` is what one item takes in all of them.
#ifndef SHARDMEANS_COMMON_TUNED_LAYOUT_H_
#define SHARDMEANS_COMMON_TUNED_LAYOUT_H_

#include <array>
#include <bit>
#include <compare>
#include <cstdint>

#include "common/lattice.h"
#include "common/neighbors.h"
#include "common/rows.h"

namespace shardmeans::tuned {

template <typename T>
using BytesOf = std::array<char, sizeof(T)>;
template <template <template <typename> class> class Arrays>
inline constexpr int64_t kBytesEach = sizeof(Arrays<BytesOf>);

inline constexpr int64_t kNoRow = -1;

// For each point that is one of the input's.
template <template <typename> class Array>
struct InputArrays {
  Array<int64_t> rows;  // Its row in the input.
};

// A value that is not negative, rounded up to the leading half of a double.
class UpperBound {
 public:
  UpperBound() = default;
  explicit UpperBound(double value)
      : bits_(static_cast<uint32_t>((std::bit_cast<uint64_t>(value) + UINT32_MAX) >> 32)) {}
  double value() const { return std::bit_cast<double>(uint64_t{bits_} << 32); }

 private:
  uint32_t bits_ = 0;
};

// For each point of the layer of points.
template <template <typename> class Array>
struct PivotArrays {
  Array<UpperBound> to_pivot;  // Squared. With it, an exact join is prepared without coordinates.
};

// Where a row of the input goes. Between the count and the shuffle only its pivot, a Route, is
// kept.
struct Destination {
  int32_t cell = -1;
  uint32_t index = 0;
};

// What travels with a point's coordinates to its cell.
struct PointHead {
  int32_t cell;
  uint32_t index;  // In that cell.
  int64_t row;
  double weight;
  double to_pivot;  // Squared.
};

// What travels from a point to the worker that writes its row of the results.
struct LabelRecord {
  int64_t row;
  int64_t label;
  double distance;
};

// In a job that spills, each thread finds the cells of about this many rows at a time.
inline constexpr int64_t kStretchRowsPerThread = 1 << 16;
// And the partials of spilled cells wait on disk in this many buckets of centers, so that a slice
// of a Move reads little more than its own.
inline constexpr int kPartialBuckets = 32;

// The recall of a join is measured on about this many points. Its error falls with their root.
inline constexpr int64_t kRecallSample = 2048;

// For each point of a job with weights, and each point that stands for others.
template <template <typename> class Array>
struct WeightArrays {
  Array<double> weights;
};

// For each point that stands for others.
template <template <typename> class Array>
struct StandInArrays {
  Array<double> spreads;  // Their mean squared distance to it.
};

// A cell adds up to kOutlierBatches batches of outliers to its share of the summary, each of one
// point for every kSharePerOutlier of the share. More batches find outliers at more scales.
inline constexpr int kOutlierBatches = 6;
inline constexpr int kSharePerOutlier = 16;
inline constexpr double kShareWithOutliers =
    1 + static_cast<double>(kOutlierBatches) / kSharePerOutlier;

// An id is slot * cells + cell, in 32 bits, so a cell has only so many slots. Centers keep to half
// of them, which leaves the rest for renumbering.
inline int64_t SlotsPerCell(int64_t cells) { return kNoId / cells; }
inline int64_t CentersPerHome(int64_t cells) { return SlotsPerCell(cells) / 2; }

// For each group: the points of one cell that have one nearest center.
template <template <typename> class Array>
struct GroupArrays {
  Array<uint32_t> centers;  // That center's id.
  Array<uint32_t> ends;     // Where the group ends in `members`.
};

// For each point that is in a group.
template <template <typename> class Array>
struct MemberArrays {
  Array<uint32_t> members;  // Its index in its cell. The groups follow each other.
};

using TileEnd = uint32_t;  // One past the index of a tile's last point.
using Route = int32_t;     // A pivot whose cells a target goes to.
using Key = double;        // What a point or a center is ranked by.

// A center at its home, but for its position.
struct Center {
  uint32_t id = 0;
  // The last Move found these four. The mass is its points' weight. The loss is how much more they
  // would cost if it closed, and the heir is where most of their weight would go.
  uint32_t heir = kNoId;
  int64_t size = 0;
  double mass = 0;
  double loss = 0;
  int64_t row = kNoRow;  // With centers among the points, the one that it was last put on.
  bool fresh = true;     // Opened since the last Move.
};

// A cell that has points at a center.
struct User {
  uint32_t center;
  int32_t cell;
  auto operator<=>(const User&) const = default;
};

// What a cell tells a center about its group. It is followed by `heirs` Flows, and then by `rows`
// Members, each followed by a row that is padded to 8 bytes. A mean may be packed, with the cell's
// pivot as its origin.
struct Partial {
  uint32_t center;
  int32_t cell;
  uint16_t heirs;
  uint16_t rows;
  Packing packing;
  int64_t size;
  double mass;
  double anchored;  // The mass that lies right at the center.
  double loss;      // What the points would pay more at their second centers.
};

// The weight that would go to one other center. A partial names only its few main heirs, so that
// its size is bounded.
struct Flow {
  uint32_t heir;
  float mass;
};
inline constexpr int kMostHeirs = 4;

// A row of a partial stands for one member or for the mean of several, as the Move's rule has it.
struct Member {
  double weight;
  double spread;   // Of what it stands for itself.
  double squared;  // Its distance to the center.
  int64_t row;     // In the input, if it is one of the points.
};
inline int64_t MemberBytes(RowFormat format, Packing packing = {}) {
  return sizeof(Member) + (packing.Bytes(format) + 7) / 8 * 8;
}

// For each point that has a list of neighbors.
template <template <typename> class Array>
struct FractionArrays {
  Array<double> radii;
  Array<double> costs;  // Of one unit of opening, nearest first.
};

// For each distinct neighbor in one worker's lists.
template <template <typename> class Array>
struct PlaceArrays {
  Array<uint32_t> ids;
  Array<double> weights;
};

// With a place go a fetched value, its id at its home, and up to two entries of a hash table.
inline constexpr int64_t kBesidePlaceBytes = sizeof(double) + 3 * sizeof(uint32_t);

// The least memory for a halo. A block of it takes kHaloPart of what is free, and the threads'
// indexes take kIndexPart. A larger block means fewer visits to the cells.
inline constexpr int64_t kLeastHaloBytes = 512 * kKiB;
inline constexpr double kHaloPart = 0.5;
inline constexpr double kIndexPart = 0.25;

// The index of a block of targets is never cut below this many.
inline constexpr int64_t kLeastIndexTargets = 64;

// At least what such an index and one search of it take; a test holds it against the kernels.
inline int64_t LeastIndexBytes(RowFormat format, int list_length) {
  const int64_t padded_row = format.dimensions * sizeof(float) + kVectorBytes;
  return kBlockBytes + 4 * kLeastIndexTargets * padded_row +
         8 * list_length * sizeof(PackedNeighbor);
}

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_COMMON_TUNED_LAYOUT_H_
