#include <algorithm>
#include <cmath>
#include <map>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_format.h"
#include "client/plot/chart.h"
#include "client/plot/plot.h"
#include "common/status.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

constexpr int64_t kMostDistanceBins = 60;
constexpr int64_t kMostClusterDots = 5000;
// Of more clusters, only the extreme ones are named.
constexpr size_t kMostNamedDots = 30;
constexpr int kDotNameLength = 24;

// Visits each point that has a cluster, with that and its distance.
absl::Status ForEachDistance(const DistancesPlot& plot,
                             absl::FunctionRef<void(int64_t, double)> visit) {
  constexpr int64_t kBlockRows = 1 << 16;
  const int64_t rows = plot.distances->shape().rows;
  if (plot.labels->shape().rows != rows || plot.labels->shape().format.dimensions != 1 ||
      plot.distances->shape().format.dimensions != 1) {
    return absl::InvalidArgumentError("the points to draw do not have one label and distance each");
  }
  std::vector<double> labels(std::min(kBlockRows, rows));
  std::vector<double> distances(labels.size());
  for (int64_t row = 0; row < rows; row += kBlockRows) {
    const int64_t count = std::min(kBlockRows, rows - row);
    RETURN_IF_ERROR(
        plot.labels->Read(row, count, Precision::kFloat64, reinterpret_cast<char*>(labels.data())));
    RETURN_IF_ERROR(plot.distances->Read(row, count, Precision::kFloat64,
                                         reinterpret_cast<char*>(distances.data())));
    for (int64_t i = 0; i < count; ++i) {
      if (labels[i] < 0 || labels[i] >= plot.clusters || !std::isfinite(distances[i])) continue;
      visit(static_cast<int64_t>(labels[i]), distances[i]);
    }
  }
  return absl::OkStatus();
}

std::string WithUnit(const char* title, const DistancesPlot& plot) {
  return plot.unit.empty() ? title : absl::StrFormat("%s (%s)", title, plot.unit);
}

struct Tally {
  void Add(double distance) { mean += (distance - mean) / static_cast<double>(++points); }

  int64_t cluster = 0;
  int64_t points = 0;
  double mean = 0;
};

}  // namespace

absl::StatusOr<std::string> PlotDistances(const DistancesPlot& plot) {
  Tally all;
  double greatest = 0;
  RETURN_IF_ERROR(ForEachDistance(plot, [&](int64_t, double distance) {
    all.Add(distance);
    greatest = std::max(greatest, distance);
  }));
  const int64_t count =
      std::clamp<int64_t>(std::lround(2 * std::sqrt(all.points)), 1, kMostDistanceBins);
  const double range = greatest > 0 ? greatest : 1;
  std::vector<int64_t> bins(count);
  RETURN_IF_ERROR(ForEachDistance(plot, [&](int64_t, double distance) {
    ++bins[std::clamp<int64_t>(static_cast<int64_t>(distance / range * count), 0, count - 1)];
  }));
  Axis points = Axis::FromZero("points", std::ranges::max(bins));
  points.integers = true;
  Chart chart(plot.title,
              absl::StrFormat("How far %s points are from their centers: %.4g on average, and at "
                              "most %.4g",
                              GroupDigits(all.points), all.mean, greatest),
              Axis::FromZero(WithUnit("distance to the center", plot), range), points);
  for (int64_t bin = 0; bin < count; ++bin) {
    chart.AddBar((bin + 0.05) / count * range, (bin + 0.95) / count * range, bins[bin],
                 kAccentColor);
  }
  return chart.Svg();
}

absl::StatusOr<std::string> PlotClusters(const DistancesPlot& plot) {
  const int64_t stride =
      std::min(plot.clusters, plot.labels->shape().rows) / (kMostClusterDots + 1) + 1;
  std::map<int64_t, Tally> tallies;
  RETURN_IF_ERROR(ForEachDistance(plot, [&](int64_t cluster, double distance) {
    // The first is always drawn, so that there is one.
    if (cluster % stride != 0 && !tallies.empty() && !tallies.contains(cluster)) return;
    tallies.try_emplace(cluster, Tally{cluster}).first->second.Add(distance);
  }));
  std::vector<Tally> drawn;
  drawn.reserve(tallies.size());
  for (const auto& [cluster, tally] : tallies) drawn.push_back(tally);
  if (drawn.empty()) return Chart(plot.title, "No distance is finite", {}, {}).Svg();
  const auto [smallest, largest] = std::ranges::minmax(drawn, {}, &Tally::points);
  const auto [tightest, loosest] = std::ranges::minmax(drawn, {}, &Tally::mean);
  Axis sizes = Axis::Around("points in the cluster", 0, largest.points);
  sizes.integers = true;
  const int64_t count = std::ssize(drawn);
  Chart chart(
      plot.title,
      absl::StrFormat("A dot for each of %s%s clusters: large ones lie to the right, and "
                      "loose ones high up",
                      count < plot.clusters ? GroupDigits(count) + " of " : "",
                      GroupDigits(plot.clusters)),
      sizes,
      Axis::Around(WithUnit("mean distance to the center", plot), tightest.mean, loosest.mean));
  const double radius = std::clamp(60 / std::sqrt(count), 1.6, 5.0);
  for (const Tally& tally : drawn) {
    chart.AddDot({1.0 * tally.points, tally.mean}, radius, kAccentColor);
  }
  const std::vector<Tally> extremes = {largest, loosest, tightest, smallest};
  std::vector<int64_t> named;
  for (const Tally& tally : drawn.size() > kMostNamedDots ? extremes : drawn) {
    if (std::ranges::count(named, tally.cluster) > 0) continue;
    named.push_back(tally.cluster);
    const bool has_name = !plot.names.empty() && !plot.names[tally.cluster].empty();
    chart.AddLabelBeside({1.0 * tally.points, tally.mean}, radius,
                         has_name ? Abbreviate(plot.names[tally.cluster], kDotNameLength)
                                  : absl::StrFormat("cluster %d", tally.cluster));
  }
  return chart.Svg();
}

}  // namespace shardmeans
