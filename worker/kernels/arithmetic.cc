#include "worker/kernels/arithmetic.h"

#include <algorithm>
#include <cmath>

#include "worker/kernels/simd.h"

namespace shardmeans {

double SquaredDistance(RowFormat format, const char* a, const char* b) {
  if (format.dimensions > kFewDimensions) return ChosenSimd().squared_distance(format, a, b);
  return format.wide()
             ? SquaredDistanceInOrder(format.dimensions, Numbers<double>(a), Numbers<double>(b))
             : SquaredDistanceInOrder(format.dimensions, Numbers<float>(a), Numbers<float>(b));
}

void WeightedMean(RowFormat format, std::span<const WeightedRow> rows, char* mean) {
  ChosenSimd().weighted_mean(format, rows, mean);
}

double LargestMagnitude(RowsView rows) { return ChosenSimd().largest_magnitude(rows); }

void WidenRows(ValueType type, const char* from, int64_t count, RowFormat format, char* to) {
  const int64_t values = count * format.dimensions;
  if (format.wide()) return ConvertValues(type, from, values, format.precision, to);
  ChosenSimd().widen(type, from, values, reinterpret_cast<float*>(to));
}

bool Normalize(RowFormat format, char* row) {
  if (!format.wide())
    return ChosenSimd().normalize(format.dimensions, reinterpret_cast<float*>(row));
  // Dividing by the largest value first keeps the squares in range.
  double largest = 0;
  for (int j = 0; j < format.dimensions; ++j) {
    largest = std::max(largest, std::abs(format.Get(row, j)));
  }
  if (largest == 0) return false;
  double squared = 0;
  for (int j = 0; j < format.dimensions; ++j) {
    const double part = format.Get(row, j) / largest;
    squared += part * part;
  }
  const double length = std::sqrt(squared);
  for (int j = 0; j < format.dimensions; ++j) {
    format.Set(row, j, format.Get(row, j) / largest / length);
  }
  return true;
}

}  // namespace shardmeans
