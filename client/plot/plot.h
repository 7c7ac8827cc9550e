// Pictures of results, as self-contained SVG documents. Any text is safe to pass. The size of a
// picture and the memory to draw it are bounded, whatever the number of points or centers.
#ifndef SHARDMEANS_CLIENT_PLOT_PLOT_H_
#define SHARDMEANS_CLIENT_PLOT_PLOT_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "common/row_source.h"

namespace shardmeans {

struct PointsPlot {
  std::string title;                      // Such as the name of the input.
  std::vector<std::string> column_names;  // One for each dimension, or none.
  const RowSource* points = nullptr;      // A sample of them is read.
  const RowSource* centers = nullptr;
  const RowSource* labels = nullptr;  // One for each point. Without them, points are gray.
  bool normalize = false;             // Draw each point scaled to length 1.
  // The number of points in the input, if `points` and `labels` are only a sample of it.
  int64_t total_points = 0;
  // For places on the earth, which of the two columns is the latitude. The picture is then a map.
  std::optional<int> latitude;
  // With a load for each center, these are drawn as sites: sized by load, and named.
  std::span<const double> loads;
  std::span<const std::string> site_names;  // One for each center, or none.
};

// The most points that are drawn.
int64_t PlottedPoints(int dimensions);

// The points with their centers. Above two dimensions they are projected on the sample's first two
// principal components. Points with a missing value are left out.
absl::StatusOr<std::string> PlotPoints(const PointsPlot& plot);

// The number of points in each cluster: a bar for each of a few clusters, else a histogram.
absl::StatusOr<std::string> PlotSizes(const std::string& title, const RowSource& sizes);

struct DistancesPlot {
  std::string title;
  std::string unit;                      // Of the distances, or empty.
  const RowSource* distances = nullptr;  // From each point to its center.
  const RowSource* labels = nullptr;     // Points with a negative one are left out.
  int64_t clusters = 0;
  std::span<const std::string> names;  // One for each cluster, or none.
};

// A histogram of the distances.
absl::StatusOr<std::string> PlotDistances(const DistancesPlot& plot);
// A dot for each cluster: its size against the mean distance of its points.
absl::StatusOr<std::string> PlotClusters(const DistancesPlot& plot);

struct CostAtK {
  int64_t k = 0;
  double cost = 0;
};

// The estimated cost against k, with a mark at the k of `elbow`.
std::string PlotCosts(const std::string& title, std::span<const CostAtK> costs,
                      std::optional<int64_t> elbow = std::nullopt);

}  // namespace shardmeans

#endif  // SHARDMEANS_CLIENT_PLOT_PLOT_H_
