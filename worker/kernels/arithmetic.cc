#include "worker/kernels/arithmetic.h"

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

}  // namespace shardmeans
