// A column's standard deviation from sums of integers, which any workers add up to the same value.
#ifndef SHARDMEANS_COMMON_COLUMN_SUMS_H_
#define SHARDMEANS_COMMON_COLUMN_SUMS_H_

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace shardmeans {

// The marks of some values, and their squares. 128 bits hold those of 2^40 rows.
struct ColumnSums {
  __int128 marks = 0;
  __int128 squares = 0;

  void Add(int64_t mark) { Merge({mark, static_cast<__int128>(mark) * mark}); }
  void Merge(const ColumnSums& other) {
    marks += other.marks;
    squares += other.squares;
  }
};

// Divides the span of a column into 2^43 equal parts. A value's mark is the nearest boundary.
class ColumnRuler {
 public:
  // Long doubles, because the span of two doubles may overflow one.
  ColumnRuler(long double low, long double high) : low_(low), part_((high - low) / kParts) {}

  int64_t Mark(double value) const { return part_ > 0 ? std::llrint((value - low_) / part_) : 0; }

  // Of the `count` values behind `sums`, as a whole population.
  double Deviation(const ColumnSums& sums, int64_t count) const {
    const long double mean = static_cast<long double>(sums.marks) / count;
    const long double variance = static_cast<long double>(sums.squares) / count - mean * mean;
    return static_cast<double>(part_ * std::sqrt(std::max(variance, 0.0L)));
  }

 private:
  static constexpr long double kParts = 0x1p43L;
  long double low_;
  long double part_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_COLUMN_SUMS_H_
