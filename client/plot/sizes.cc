#include <algorithm>
#include <cmath>
#include <limits>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_format.h"
#include "client/plot/chart.h"
#include "client/plot/plot.h"
#include "common/status.h"

namespace shardmeans {
namespace {

constexpr int64_t kMostBars = 64;
constexpr int64_t kMostLabeledBars = 12;

absl::Status ForEachSize(const RowSource& sizes, absl::FunctionRef<void(int64_t)> visit) {
  constexpr int64_t kBlockRows = 1 << 16;
  std::vector<double> block;
  for (int64_t row = 0; row < sizes.shape().rows; row += kBlockRows) {
    block.resize(std::min(kBlockRows, sizes.shape().rows - row));
    RETURN_IF_ERROR(
        sizes.Read(row, block.size(), Precision::kFloat64, reinterpret_cast<char*>(block.data())));
    for (const double size : block) visit(size);
  }
  return absl::OkStatus();
}

Axis Counting(Axis axis) {
  axis.integers = true;
  return axis;
}

absl::StatusOr<std::string> DrawBars(const std::string& title, const std::string& subtitle,
                                     const RowSource& sizes, int64_t largest) {
  const int64_t count = sizes.shape().rows;
  Chart chart(title, subtitle, Counting({"cluster", -0.6L, count - 0.4L}),
              Counting(Axis::FromZero("points", largest)));
  double cluster = 0;
  RETURN_IF_ERROR(ForEachSize(sizes, [&](int64_t size) {
    chart.AddBar(cluster - 0.4, cluster + 0.4, size, ClusterColor(cluster));
    if (count <= kMostLabeledBars) chart.AddLabelAbove({cluster, 1.0 * size}, GroupDigits(size));
    ++cluster;
  }));
  return chart.Svg();
}

// Every bin takes the same number of whole sizes.
absl::StatusOr<std::string> DrawHistogram(const std::string& title, const std::string& subtitle,
                                          const RowSource& sizes, int64_t smallest,
                                          int64_t largest) {
  const int64_t most_bins = std::min<int64_t>(kMostBars, 2 * std::sqrt(sizes.shape().rows));
  const int64_t width = (largest - smallest) / most_bins + 1;
  std::vector<int64_t> bins((largest - smallest) / width + 1);
  RETURN_IF_ERROR(ForEachSize(sizes, [&](int64_t size) { ++bins[(size - smallest) / width]; }));
  const double start = smallest - 0.5;
  Chart chart(title, subtitle,
              Counting(Axis::Around("points in a cluster", start, start + width * bins.size())),
              Counting(Axis::FromZero("clusters", *std::max_element(bins.begin(), bins.end()))));
  for (size_t bin = 0; bin < bins.size(); ++bin) {
    chart.AddBar(start + (bin + 0.05) * width, start + (bin + 0.95) * width, bins[bin],
                 kAccentColor);
  }
  return chart.Svg();
}

}  // namespace

absl::StatusOr<std::string> PlotSizes(const std::string& title, const RowSource& sizes) {
  const int64_t count = sizes.shape().rows;
  if (count == 0 || sizes.shape().format.dimensions != 1) {
    return absl::InvalidArgumentError("the sizes to draw must be one number for each cluster");
  }
  int64_t smallest = std::numeric_limits<int64_t>::max();
  int64_t largest = 0;
  RETURN_IF_ERROR(ForEachSize(sizes, [&](int64_t size) {
    smallest = std::min(smallest, size);
    largest = std::max(largest, size);
  }));
  const std::string subtitle =
      absl::StrFormat("%s cluster%s of %s%s point%s", GroupDigits(count), count == 1 ? "" : "s",
                      smallest < largest ? GroupDigits(smallest) + " to " : "",
                      GroupDigits(largest), largest == 1 ? "" : "s");
  return count <= kMostBars ? DrawBars(title, subtitle, sizes, largest)
                            : DrawHistogram(title, subtitle, sizes, smallest, largest);
}

}  // namespace shardmeans
