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

// Products of bytes are taken this many dimensions at a time.
inline constexpr int kChunkDimensions = 64;

// The 32-bit words of a row that is rounded to bytes.
struct ByteLayout {
  constexpr explicit ByteLayout(int dimensions)
      : numbers((dimensions + 3) / 4),
        chunks((dimensions + kChunkDimensions - 1) / kChunkDimensions) {}

  // The words of a chunk, with four numbers in each.
  int begin(int chunk) const { return chunk * (kChunkDimensions / 4); }
  int end(int chunk) const { return std::min(begin(chunk + 1), numbers); }
  // A float: what one unit of the numbers stands for.
  int step() const { return numbers; }
  // A float, for each chunk but the first: the length of the row from there on, before rounding.
  int tail(int chunk) const { return numbers + chunk; }
  // In strips only: what the product of a chunk starts from.
  int offset(int chunk) const { return numbers + chunks + chunk; }
  int64_t words() const { return numbers + 2 * chunks; }

  // The last chunk before which it can pay to stop: the last whole one.
  int last_test() const { return numbers / begin(1) - 1; }

  int numbers;
  int chunks;
};

// Before which chunks a group tests whether it can stop. A test costs a fifth of a chunk, and
// neighboring strips are alike, so tests begin about where the last ones succeeded.
class TestPace {
 public:
  TestPace() = default;  // Never tests.
  explicit TestPace(ByteLayout layout) {
    if (layout.last_test() > 0) first_test_ = layout.chunks / 2;
  }

  int first_test() const { return first_test_; }
  void NoteStop(int chunk) { first_test_ = std::max(1, chunk - 1); }
  // Where even the last test fails, a few frames go without.
  void NoteNoStop(int last_test) {
    first_test_ += first_test_ > last_test ? -1 : first_test_ == last_test ? 3 : 1;
  }

 private:
  int first_test_ = std::numeric_limits<int>::max();  // At least 1.
};

// Queries in local coordinates, and where their bounds go.
struct QueryGroup {
  const float* rows[kGroupQueries];
  float terms[kGroupQueries];
  float* bounds;   // The first query's.
  int64_t stride;  // From one query's bounds to the next's.
  // A pair is of no use if its bound, without the query's term, is above this. Bytes may then give
  // it an infinite bound.
  float limits[kGroupQueries];
  TestPace pace;
};

// Turns a squared distance into a float that the bound of no pair within that distance exceeds.
// The result is finite, so that an infinite bound always rules a target out.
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
using BoundLoop = void (*)(QueryGroup& group, int dimensions, const float* strips,
                           const float* terms, int strip_count, int64_t column);

// Transposes `lanes` coded rows, which lie side by side, into a strip: one vector for each word.
using PackLoop = void (*)(const float* rows, int dimensions, float* strip);

struct ByteLoops {
  // The t of the bound (panels.h). It is tightest where rounding moves a row by this part of its
  // length, as it does a row of normal numbers.
  double share;
  // Write a local row in its ByteLayout, and return the squared norm of what rounding took away.
  // They may write up to the LocalStride of its words.
  float (*round_query)(const float* local, int dimensions, float* words);
  float (*round_target)(const float* local, int dimensions, float* words);
  PackLoop pack;
  BoundLoop bound;
};

struct Simd {
  const char* name;  // In common/instruction_sets.h.
  int lanes;         // Floats in a vector.

  double (*squared_distance)(RowFormat format, const char* a, const char* b);
  void (*weighted_mean)(RowFormat format, std::span<const WeightedRow> rows, char* mean);
  double (*largest_magnitude)(RowsView rows);
  void (*widen)(ValueType type, const char* from, int64_t count, float* to);
  bool (*normalize)(int dimensions, float* row);
  void (*search_few)(RowsView queries, std::span<const Target> targets, Neighbor* nearest);

  // Writes (row - origin) * scale as a local row, and returns its squared norm.
  float (*localize)(RowFormat format, const char* row, const char* origin, double scale,
                    float* local);
  PackLoop pack;
  BoundLoop bound;
  const ByteLoops* bytes;  // Null where the machine cannot multiply bytes.

  // Have each list consider every target that its bound does not rule out, and return the number of
  // distances computed. `block` has at most kBlockQueries.
  int (*select_short)(std::span<const QueryBounds> block, ShortList& list);
  int (*select_long)(std::span<const QueryBounds> block, SelectionScratch& scratch, LongList& list);

  // Sorts the bits of PackedNeighbors and drops repeats. Returns how many are left.
  size_t (*sort_distinct)(std::span<uint64_t> keys);
};

// The loops of the best target that Highway has not been told to leave out; with the processor's
// dot product of bytes if it has one and `dot` allows it.
const Simd& DispatchSimd(bool dot);

// The best that this machine runs, within LimitInstructionSet.
const Simd& ChosenSimd();

// Asks for memory that will soon be read.
inline void Prefetch(const void* from, int64_t bytes) {
  for (int64_t i = 0; i < bytes; i += kVectorBytes) {
    __builtin_prefetch(static_cast<const char*>(from) + i);
  }
}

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
