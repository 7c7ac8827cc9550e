// The paper's point set P. A site is a point of the input, or several that have become one.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_SITES_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_SITES_H_

#include <cstdint>
#include <span>

#include "common/memory.h"

namespace shardmeans::paper {

// Weights and openings are added in fixed point, so that the order in which they arrive does not
// matter. There is room for 2^41 values of at most 1.
using Fixed = __uint128_t;
inline constexpr double kFixedOne = 0x1p86;

// Rounds up, so that only 0 becomes 0.
Fixed ToFixed(double value);
inline double FromFixed(Fixed value) { return static_cast<double>(value) / kFixedOne; }

inline constexpr int kMaxSiteDimensions = 32;
inline constexpr int64_t kNoSite = -1;

// Shard::State<Sites>(). A site stays on the worker that read its row. After the preprocessing,
// sites are at least 2 apart, and only the primitives look at their coordinates.
struct Sites {
  int dimensions = 0;  // 0 for the rows of a matrix (distances.h).
  Vec<double> coordinates;
  Vec<int64_t> ids;  // The first input row of each, ascending.
  Vec<Fixed> weights;

  int64_t size() const { return std::ssize(ids); }
  std::span<const double> operator[](int64_t site) const {
    return {coordinates.data() + site * dimensions, static_cast<size_t>(dimensions)};
  }

  // The place of a site that this worker holds.
  int64_t IndexOf(int64_t id) const;
  void DropWeightless();
};

// Between coordinates.
double Distance(std::span<const double> a, std::span<const double> b);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_SITES_H_
