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

// The length of a row of local coordinates: whole vectors, padded with zeros.
constexpr int64_t LocalStride(int64_t floats) {
  constexpr int64_t kFloats = kVectorBytes / sizeof(float);
  return (floats + kFloats - 1) / kFloats * kFloats;
}

// Queries in local coordinates, and where their bounds go.
struct QueryGroup {
  const float* rows[kGroupQueries];
  float norms[kGroupQueries];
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
struct Candidates {
  RowFormat format;
  const char* query;
  const Target* targets;
  float* bounds;  // Overwritten by a selection.
  int count;      // Whole vectors.
  BoundScale scale;
};

// What the selections for long lists share, from query to query.
struct SelectionScratch {
  int32_t* positions;  // Room for Candidates::count and one vector more.
  float threshold;     // The last one found, as a first guess at the next.
};

struct Simd {
  int lanes;  // Floats in a vector.

  double (*squared_distance)(RowFormat format, const char* a, const char* b);
  void (*weighted_mean)(RowFormat format, std::span<const WeightedRow> rows, char* mean);
  double (*largest_magnitude)(RowsView rows);
  void (*search_few)(RowsView queries, std::span<const Target> targets, Neighbor* nearest);

  // Writes (row - origin) * scale as a local row, and returns its squared norm.
  float (*localize)(RowFormat format, const char* row, const char* origin, double scale,
                    float* local);
  // Transposes `lanes` local rows into a strip: one vector for each dimension.
  void (*pack_strip)(const float* rows, int dimensions, float* strip);
  // For one or two adjacent strips, writes query norm + target norm + product at `column`.
  void (*bound)(const QueryGroup& group, int dimensions, const float* strips, const float* norms,
                int strip_count, int64_t column);

  // Offer the list every candidate that its bound does not rule out.
  void (*select_short)(const Candidates& candidates, ShortList& list);
  void (*select_long)(const Candidates& candidates, SelectionScratch& scratch, LongList& list);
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
