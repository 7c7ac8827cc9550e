#include "worker/steps/paper/sites.h"

#include <algorithm>
#include <cmath>

namespace shardmeans::paper {

Fixed ToFixed(double value) { return static_cast<Fixed>(std::ceil(value * kFixedOne)); }

int64_t Sites::IndexOf(int64_t id) const {
  return std::lower_bound(ids.begin(), ids.end(), id) - ids.begin();
}

void Sites::DropWeightless() {
  int64_t kept = 0;
  for (int64_t site = 0; site < size(); ++site) {
    if (weights[site] == 0) continue;
    for (int j = 0; j < dimensions; ++j) coordinates[kept * dimensions + j] = (*this)[site][j];
    ids[kept] = ids[site];
    weights[kept++] = weights[site];
  }
  coordinates.resize(kept * dimensions);
  ids.resize(kept);
  weights.resize(kept);
}

double Distance(std::span<const double> a, std::span<const double> b) {
  double squared = 0;
  for (size_t j = 0; j < a.size(); ++j) squared += (a[j] - b[j]) * (a[j] - b[j]);
  return std::sqrt(squared);
}

}  // namespace shardmeans::paper
