#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "absl/strings/str_format.h"
#include "client/plot/chart.h"
#include "client/plot/plot.h"
#include "client/plot/projection.h"
#include "common/random.h"
#include "common/status.h"

namespace shardmeans {
namespace {

// These bound the picture at about 1 MB, and the sample at 32 MiB.
constexpr int64_t kMostDots = 10000;
constexpr int64_t kMostRings = 2000;
constexpr int64_t kMostSampledValues = 4 << 20;
constexpr int64_t kMostNumberedCenters = 30;
// Distances are drawn true unless one axis is so much longer that the points would be a thin line.
constexpr double kMostTrueAspect = 5;

// The rows of a table that are drawn.
struct Drawn {
  std::vector<int64_t> rows;
  std::vector<double> values;
  std::vector<Position> positions;
};

// One row at random from each of `most` equal runs. Equal steps could match a period of the data.
std::vector<int64_t> SpreadRows(int64_t rows, int64_t most) {
  const Random random(0, "plot rows");
  const int64_t count = std::min(rows, most);
  std::vector<int64_t> chosen;
  for (int64_t i = 0; i < count; ++i) {
    const int64_t first = rows * i / count;
    chosen.push_back(first + random.Bits(i) % (rows * (i + 1) / count - first));
  }
  return chosen;
}

// False for a missing value, and for one so large that its projection could overflow.
bool CanBeDrawn(double value) { return std::abs(value) < 1e300; }

void ScaleToUnitLength(std::vector<double>& point) {
  long double squares = 0;
  for (const long double value : point) squares += value * value;
  for (double& value : point) value /= std::sqrt(squares);
}

absl::StatusOr<Drawn> ReadDrawn(const RowSource& table, int64_t most, bool normalize) {
  Drawn drawn;
  std::vector<double> point(table.shape().format.dimensions);
  for (const int64_t row : SpreadRows(table.shape().rows, most)) {
    RETURN_IF_ERROR(table.Read(row, 1, Precision::kFloat64, reinterpret_cast<char*>(point.data())));
    if (normalize) ScaleToUnitLength(point);
    if (!std::all_of(point.begin(), point.end(), CanBeDrawn)) continue;
    drawn.rows.push_back(row);
    drawn.values.insert(drawn.values.end(), point.begin(), point.end());
  }
  return drawn;
}

// Sets the positions, and returns the titles of the two axes.
std::array<std::string, 2> Place(const PointsPlot& plot, int dimensions, Drawn& points,
                                 Drawn& centers) {
  std::optional<Projection> projection;
  if (dimensions > 2) projection.emplace(points.values, dimensions);
  const Random jitter(0, "plot jitter");
  for (Drawn* drawn : {&points, &centers}) {
    for (size_t i = 0; i < drawn->rows.size(); ++i) {
      const std::span<const double> row(&drawn->values[i * dimensions], dimensions);
      const double height = drawn == &points ? jitter.Uniform(i) : 0.5;
      drawn->positions.push_back(projection ? (*projection)(row)
                                            : Position{row[0], dimensions == 2 ? row[1] : height});
    }
  }
  std::array<std::string, 2> titles;
  for (int axis = 0; axis < std::min(dimensions, 2); ++axis) {
    const bool named = axis < plot.column_names.size() && !plot.column_names[axis].empty();
    titles[axis] = named ? plot.column_names[axis] : absl::StrFormat("dimension %d", axis + 1);
    if (!projection) continue;
    titles[axis] = absl::StrFormat("principal component %d (%.3g%% of the variance)", axis + 1,
                                   100 * projection->share(axis));
  }
  return titles;
}

Axis AxisAround(const std::string& title, double Position::*coordinate, const Drawn& points,
                const Drawn& centers) {
  std::vector<double> values;
  for (const Drawn* drawn : {&points, &centers}) {
    for (const Position& at : drawn->positions) values.push_back(at.*coordinate);
  }
  if (values.empty()) values.push_back(0);
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  return Axis::Around(title, *least, *most);
}

// "12 points", or "10 of 12 points".
std::string CountDrawn(const Drawn& drawn, int64_t total, const char* noun) {
  const int64_t count = drawn.rows.size();
  return absl::StrFormat("%s%s %s%s", count < total ? GroupDigits(count) + " of " : "",
                         GroupDigits(total), noun, total == 1 ? "" : "s");
}

absl::Status DrawDots(const Drawn& points, const RowSource* labels, Chart& chart) {
  const double radius = std::clamp(110 / std::sqrt(points.rows.size() + 1.0), 1.4, 4.0);
  for (size_t i = 0; i < points.rows.size(); ++i) {
    double label = -1;
    if (labels != nullptr) {
      RETURN_IF_ERROR(
          labels->Read(points.rows[i], 1, Precision::kFloat64, reinterpret_cast<char*>(&label)));
    }
    chart.AddDot(points.positions[i], radius, ClusterColor(label));
  }
  return absl::OkStatus();
}

void DrawRings(const Drawn& centers, Chart& chart) {
  const bool numbered = centers.rows.size() <= kMostNumberedCenters;
  const double radius = numbered ? 9 : std::clamp(40 / std::sqrt(centers.rows.size()), 1.6, 5.0);
  for (size_t i = 0; i < centers.rows.size(); ++i) {
    chart.AddRing(centers.positions[i], radius, numbered ? std::to_string(centers.rows[i]) : "");
  }
}

absl::Status CheckShapes(const PointsPlot& plot) {
  const TableShape points = plot.points->shape();
  if (plot.centers->shape().format.dimensions != points.format.dimensions) {
    return absl::InvalidArgumentError("the points and the centers to draw differ in dimensions");
  }
  if (plot.labels != nullptr &&
      (plot.labels->shape().rows != points.rows || plot.labels->shape().format.dimensions != 1)) {
    return absl::InvalidArgumentError("the points to draw do not have one label each");
  }
  return absl::OkStatus();
}

}  // namespace

int64_t PlottedPoints(int dimensions) {
  return std::min(kMostDots, kMostSampledValues / dimensions);
}

absl::StatusOr<std::string> PlotPoints(const PointsPlot& plot) {
  RETURN_IF_ERROR(CheckShapes(plot));
  const int dimensions = plot.points->shape().format.dimensions;
  const int64_t most = PlottedPoints(dimensions);
  ASSIGN_OR_RETURN(Drawn points, ReadDrawn(*plot.points, most, plot.normalize));
  ASSIGN_OR_RETURN(Drawn centers, ReadDrawn(*plot.centers, std::min(most, kMostRings), false));
  const std::array<std::string, 2> titles = Place(plot, dimensions, points, centers);

  const Axis x = AxisAround(titles[0], &Position::x, points, centers);
  Axis y = AxisAround(titles[1], &Position::y, points, centers);
  y.hidden = dimensions == 1;
  const long double aspect = (x.high - x.low) / (y.high - y.low);
  const bool same_scale = !y.hidden && std::max(aspect, 1 / aspect) <= kMostTrueAspect;

  std::string subtitle =
      CountDrawn(points, std::max(plot.total_points, plot.points->shape().rows), "point") +
      " and " + CountDrawn(centers, plot.centers->shape().rows, "center");
  if (dimensions > 2) subtitle += ", projected from " + GroupDigits(dimensions) + " dimensions";
  if (!same_scale) subtitle += y.hidden ? ", spread out vertically" : "; the axes differ in scale";
  Chart chart(plot.title, subtitle, x, y, same_scale);
  RETURN_IF_ERROR(DrawDots(points, plot.labels, chart));
  DrawRings(centers, chart);
  return chart.Svg();
}

}  // namespace shardmeans
