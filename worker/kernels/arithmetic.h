// Arithmetic on single rows, in double whatever their precision. Rows lie in counted memory
// (common/memory.h) and are aligned to the size of one number.
#ifndef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_H_
#define SHARDMEANS_WORKER_KERNELS_ARITHMETIC_H_

#include <span>

#include "common/rows.h"
#include "common/value_type.h"

namespace shardmeans {

// By direct differences. Symmetric, and 0 for equal rows.
double SquaredDistance(RowFormat format, const char* a, const char* b);

struct WeightedRow {
  const char* row;
  double weight;
};

// Writes the weighted mean of `rows`, whose weights are not negative and not all 0, rounded to the
// format. It adds up differences from the first row, in order, so the mean of equal rows is exact.
// `mean` may be one of the rows.
void WeightedMean(RowFormat format, std::span<const WeightedRow> rows, char* mean);

// The largest absolute value: infinity if there is one, and NaN if there is a NaN.
double LargestMagnitude(RowsView rows);

// ConvertValues for `count` rows that are aligned to their type, and fast for the narrow types.
void WidenRows(ValueType type, const char* from, int64_t count, RowFormat format, char* to);

// Scales a row to length 1. Returns false, and leaves it, if it is all 0.
bool Normalize(RowFormat format, char* row);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_ARITHMETIC_H_
