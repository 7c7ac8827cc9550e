// Targets packed for products that bound squared distances from below.
//
// A row's local coordinates are (row - origin) * scale in float32, where the scale is a power of
// two that brings a typical target near 1. The bound of a pair is
//     (1 - kappa) * (|x|^2 + |c|^2) - 2 x.c
// with kappa above all the relative rounding error, and BoundScale allows for underflow. Targets
// are packed a vector's worth at a time in strips. Unless they are few, they are ordered by their
// distance from the origin.
//
// Products may also be taken of rows rounded to bytes, x' = x - e and c' = c - f. For any t > 0,
//     2 |x.c - x'.c'| <= t (|x|^2 + |c|^2) + (1/t + 1) (|e|^2 + |f|^2),
// so each row's term gives up its part of that, and the bound is still a true one. The product of
// two rows' tails is at most the product of their lengths, so a bound is known after every chunk of
// the dimensions. In many dimensions, half of them are often enough to rule a target out.
#ifndef SHARDMEANS_WORKER_KERNELS_PANELS_H_
#define SHARDMEANS_WORKER_KERNELS_PANELS_H_

#include <cstdint>
#include <span>

#include "common/memory.h"
#include "common/rows.h"
#include "worker/kernels/search.h"
#include "worker/kernels/simd.h"

namespace shardmeans {

// The strips from `begin` up to `end`.
struct StripRange {
  int64_t begin = 0;
  int64_t end = 0;
};

// Distances from the origin, in local units.
struct Shell {
  double inner;
  double outer;
};

// What the products are taken of. Bytes need Simd::bytes.
enum class Coding { kFloats, kBytes };

// A query's part in its bounds, and its squared distance from the origin, rounded down; negative
// if that is unknown.
struct LocalQuery {
  float term;
  float norm;
};

class Panels {
 public:
  Panels(RowFormat format, std::span<const Target> targets, const char* origin, Coding coding);

  // The most counted memory held, also while building.
  static int64_t BytesFor(RowFormat format, int64_t targets, Coding coding);

  const Simd& simd() const { return simd_; }
  Coding coding() const { return bytes_ == nullptr ? Coding::kFloats : Coding::kBytes; }
  int64_t words() const { return words_; }  // In a coded row.
  int64_t strips() const { return strips_; }
  bool ordered() const { return !shells_.empty(); }
  std::span<const Target> targets() const { return targets_; }
  const Target* targets(int64_t strip) const { return &targets_[strip * simd_.lanes]; }
  BoundScale bound_scale() const { return bound_scale_; }

  // Writes a query's coded row. `scratch` has room for a local row of floats.
  LocalQuery Localize(const char* query, float* coded, float* scratch) const;

  // Where the targets lie that are within sqrt(squared) of the query.
  Shell Reach(LocalQuery query, double squared) const;
  // Those of `range` that meet the shell. Only if ordered().
  StripRange Meeting(Shell shell, StripRange range) const;

  // Writes the group's bounds for one or two strips, from `column` on.
  void Bound(QueryGroup& group, int64_t strip, int count, int64_t column) const {
    bound_(group, format_.dimensions, Strip(strip), &terms_[strip * simd_.lanes], count, column);
  }

 private:
  float* Strip(int64_t strip) const {
    return reinterpret_cast<float*>(packed_.data()) + strip * simd_.lanes * words_;
  }
  void ChooseScale(double median_norm);
  void Order(std::span<const Target> targets, std::span<uint64_t> keys);
  double ByteAllowance(double norm, double error) const;
  double CodeTarget(const char* row, float* coded, float* scratch, float& term) const;

  const Simd& simd_;
  const ByteLoops* bytes_;  // Null with floats.
  BoundLoop bound_;
  RowFormat format_;
  int64_t words_;
  int64_t strips_;
  const char* origin_;
  double scale_ = 1;
  double kept_ = 1;  // 1 - kappa.
  BoundScale bound_scale_{};
  Vec<Target> targets_;
  Vec<float> terms_;   // Infinity where the last strip has no target.
  Vec<Shell> shells_;  // Of each strip, if they are ordered.
  Buffer packed_;      // -2c, as [strip][word][lane].
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_PANELS_H_
