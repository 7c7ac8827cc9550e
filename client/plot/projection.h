// The plane in which a sample of points spreads the most.
#ifndef SHARDMEANS_CLIENT_PLOT_PROJECTION_H_
#define SHARDMEANS_CLIENT_PLOT_PROJECTION_H_

#include <array>
#include <span>
#include <vector>

#include "client/plot/chart.h"

namespace shardmeans {

// The first two principal components, found by power iteration.
class Projection {
 public:
  // `points` holds finite rows of `dimensions` >= 2 values, side by side.
  Projection(std::span<const double> points, int dimensions);

  Position operator()(std::span<const double> point) const;

  // The part of the sample's variance that lies along a component.
  double share(int component) const { return shares_[component]; }

 private:
  std::vector<double> Centered(std::span<const double> points) const;
  void FindComponent(int component, const std::vector<double>& centered);

  std::vector<double> mean_;
  double scale_ = 0;  // The largest offset from the mean, by which squares are kept in range.
  std::array<std::vector<double>, 2> components_;
  std::array<double, 2> shares_{};
};

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_PLOT_PROJECTION_H_
