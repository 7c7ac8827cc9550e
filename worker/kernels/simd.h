// The loops that are compiled once for each instruction set and chosen at run time. Internal to the
// kernels.
#ifndef SHARDMEANS_WORKER_KERNELS_SIMD_H_
#define SHARDMEANS_WORKER_KERNELS_SIMD_H_

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

#include "common/rows.h"
#include "worker/kernels/arithmetic.h"
#include "worker/kernels/lists.h"
#include "worker/kernels/search.h"

namespace shardmeans {

// Up to this many dimensions, SquaredDistance adds up its terms one by one, in order.
inline constexpr int kFewDimensions = 4;

// Queries whose bounds are computed together.
inline constexpr int kGroupQueries = 8;

// The most queries that meet the targets together. A larger block reads the targets less often.
inline constexpr int kBlockQueries = 64;

// The length of a row of local coordinates: whole vectors, padded with zeros.
constexpr int64_t LocalStride(int64_t floats) {
  constexpr int64_t kFloats = kVectorBytes / sizeof(float);
  return (floats + kFloats - 1) / kFloats * kFloats;
}

// The 32-bit words of a row rounded to bytes: a head, and the numbers of whole vectors.
inline constexpr int kByteHeadWords = 2;
constexpr int64_t ByteWords(int dimensions) { return kByteHeadWords + LocalStride(dimensions) / 4; }

// Queries in local coordinates, and where their bounds go.
struct QueryGroup {
  const float* rows[kGroupQueries];
  float terms[kGroupQueries];
  float* bounds;   // The first query's.
  int64_t stride;  // From one query's bounds to the next's.
};

// Turns a squared distance into a float that the bound of no pair within that distance exceeds.
// Only padding has an infinite bound, so the result is finite.
struct BoundScale {
  double factor;
  double slack;

  float operator()(double squared) const {
    return static_cast<float>(
        std::min<double>(squared * factor + slack, std::numeric_limits<float>::max()));
  }
};

// One query's lower bounds on its squared distances to some targets.
struct QueryBounds {
  RowFormat format;
  const char* query;
  int64_t list;  // The query's index among the lists.
  const Target* targets;
  float* bounds;  // Overwritten by a selection.
  int count;      // Whole vectors.
  BoundScale scale;
};

// What the selections for long lists share, from query to query.
struct SelectionScratch {
  int32_t* positions;  // Room for QueryBounds::count and one vector more.
  float threshold;     // The last one found, as a first guess at the next.
};

// For one or two adjacent strips, writes query term + target term + product at `column`.
using BoundLoop = void (*)(const QueryGroup& group, int dimensions, const float* strips,
                           const float* terms, int strip_count, int64_t column);

struct ByteLoops {
  // Write a local row as ByteWords, and return the squared norm of what rounding took away.
  float (*round_query)(const float* local, int dimensions, float* words);
  float (*round_target)(const float* local, int dimensions, float* words);
  BoundLoop bound;
};

struct Simd {
  int lanes;  // Floats in a vector.

  double (*squared_distance)(RowFormat format, const char* a, const char* b);
  void (*weighted_mean)(RowFormat format, std::span<const WeightedRow> rows, char* mean);
  double (*largest_magnitude)(RowsView rows);
  void (*widen)(ValueType type, const char* from, int64_t count, float* to);
  bool (*normalize)(int dimensions, float* row);
  void (*search_few)(RowsView queries, std::span<const Target> targets, Neighbor* nearest);

  // Writes (row - origin) * scale as a local row, and returns its squared norm.
  float (*localize)(RowFormat format, const char* row, const char* origin, double scale,
                    float* local);
  // Transposes `lanes` rows of 32-bit words into a strip: one vector for each word.
  void (*pack_strip)(const float* rows, int words, float* strip);
  BoundLoop bound;
  const ByteLoops* (*bytes)();  // Null where the machine cannot multiply bytes.

  // Have each list consider every target that its bound does not rule out, and return the number of
  // distances computed. `block` has at most kBlockQueries.
  int (*select_short)(std::span<const QueryBounds> block, ShortList& list);
  int (*select_long)(std::span<const QueryBounds> block, SelectionScratch& scratch, LongList& list);

  // Sorts the bits of PackedNeighbors and drops repeats. Returns how many are left.
  size_t (*sort_distinct)(std::span<uint64_t> keys);
};

// The best that this machine runs.
const Simd& ChosenSimd();

template <typename T>
double SquaredDistanceInOrder(int dimensions, const T* a, const T* b) {
  double sum = 0;
  for (int i = 0; i < dimensions; ++i) {
    const double difference = static_cast<double>(a[i]) - b[i];
    sum += difference * difference;
  }
  return sum;
}

template <typename T>
const T* Numbers(const char* row) {
  return reinterpret_cast<const T*>(row);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_SIMD_H_
