#include "worker/steps/tuned/rounds/search.h"

#include <algorithm>

namespace shardmeans::tuned {
namespace {

// The median of each coordinate of a few of the rows: an origin that no outlier can pull away.
Rows MiddleOf(RowsView rows) {
  constexpr int64_t kVoters = 15;
  const RowFormat format = rows.format;
  Rows middle(format, 1);
  Vec<double> values(std::min(rows.count, kVoters));
  const int64_t stride = rows.count / std::ssize(values);
  for (int j = 0; j < format.dimensions; ++j) {
    for (size_t i = 0; i < values.size(); ++i) values[i] = format.Get(rows[i * stride], j);
    std::nth_element(values.begin(), values.begin() + std::ssize(values) / 2, values.end());
    format.Set(middle[0], j, values[values.size() / 2]);
  }
  return middle;
}

}  // namespace

Vec<Target> NumberedTargets(RowsView rows) {
  Vec<Target> targets(rows.count);
  for (uint32_t i = 0; i < rows.count; ++i) targets[i] = {rows[i], i};
  return targets;
}

PivotIndex::PivotIndex(RowsView pivots, int list_length)
    : origin_(MiddleOf(pivots)),
      index_(pivots.format, NumberedTargets(pivots), origin_[0], list_length) {}

}  // namespace shardmeans::tuned
