// The vector loops of the sieve and of its axes. Internal to the kernels. They only ever rule
// targets out, so their rounding may differ between instruction sets.
#ifndef SHARDMEANS_WORKER_KERNELS_SIEVE_LOOPS_H_
#define SHARDMEANS_WORKER_KERNELS_SIEVE_LOOPS_H_

#include <cstdint>

namespace shardmeans {

// The rows and columns of a product are multiples of these.
inline constexpr int kProductRows = 8;
inline constexpr int kProductColumns = 32;

// out[r][c] += the sum over j of left(r, j) * right[j][c].
struct Product {
  const float* left;
  int64_t row_step;    // From left(r, j) to left(r + 1, j).
  int64_t inner_step;  // And to left(r, j + 1).
  const float* right;
  int64_t right_stride;
  float* out;
  int64_t out_stride;
  int rows;
  int inner;
  int columns;
};

// The length of a row for these loops: whole vectors of bytes, padded with zeros.
constexpr int PaddedLength(int dimensions) { return (dimensions + 63) / 64 * 64; }

// The largest whole numbers of a rounded query and target. Their product must not overflow.
inline constexpr int kLargestQueryNumber = 2047;
inline constexpr int kLargestTargetNumber = 127;
inline constexpr int kMostSieveDimensions = 8192;

// A row was rounded to whole multiples of `step`, which moved it by the distance `error`.
struct Rounding {
  float step;
  float error;
};

// One target, and a bit for each query for which its bound is within the limit.
struct Hit {
  int32_t target;
  uint32_t queries;
};

// Bounds are a table with a row of two vectors for each target, and a column for each query.
struct SieveLoops {
  void (*add_product)(const Product& product);
  // Takes from `row` its part along the unit vector `axis`.
  void (*remove_part)(const double* axis, int length, double* row);

  Rounding (*round_query)(const float* row, int length, int16_t* numbers);
  Rounding (*round_target)(const float* row, int length, int8_t* numbers);
  int32_t (*multiply)(const int16_t* query, const int8_t* target, int length);

  // For each query, the target with the lowest bound.
  void (*find_lowest)(const float* bounds, int targets, int32_t* lowest);
  // Returns the number of hits. There must be room for one for each target.
  int (*find_hits)(const float* bounds, int targets, const float* limits, Hit* hits);
};

// For the same instruction set as ChosenSimd().
const SieveLoops& ChosenSieveLoops();

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_SIEVE_LOOPS_H_
