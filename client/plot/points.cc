#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>

#include "absl/strings/str_format.h"
#include "client/plot/chart.h"
#include "client/plot/map.h"
#include "client/plot/plot.h"
#include "client/plot/projection.h"
#include "common/random.h"
#include "common/status.h"
#include "formats/text.h"

namespace shardmeans {
namespace {

// These bound the picture at about 1 MB, and the sample at 32 MiB.
constexpr int64_t kMostDots = 10000;
constexpr int64_t kMostRings = 2000;
constexpr int64_t kMostSampledValues = 4 << 20;
constexpr int64_t kMostNumberedCenters = 30;
// With more points than this, lines to their sites would hide them.
constexpr size_t kMostSpokes = 2500;
constexpr size_t kMostNamedSites = 60;
constexpr int kSiteNameLength = 24;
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

// Of each point that is drawn; -1 without `labels`.
absl::StatusOr<std::vector<double>> ReadLabels(const Drawn& points, const RowSource* labels) {
  std::vector<double> found(points.rows.size(), -1);
  if (labels == nullptr) return found;
  RETURN_IF_ERROR(
      labels->Gather(points.rows, Precision::kFloat64, reinterpret_cast<char*>(found.data())));
  return found;
}

// On a map, a line is not drawn the long way round.
void DrawSpokes(const Drawn& points, const std::vector<double>& labels, const Drawn& centers,
                bool map, Chart& chart) {
  for (size_t i = 0; i < points.rows.size(); ++i) {
    const auto label = static_cast<int64_t>(labels[i]);
    const auto center = std::ranges::lower_bound(centers.rows, label);
    if (center == centers.rows.end() || *center != label) continue;
    const Position to = centers.positions[center - centers.rows.begin()];
    if (map && std::abs(to.x - points.positions[i].x) > 180) continue;
    chart.AddSpoke(points.positions[i], to, ClusterColor(label));
  }
}

// A disc's area is its load. The heaviest lie lowest, and have the first pick of room for a name.
void DrawSites(const PointsPlot& plot, const Drawn& centers, Chart& chart) {
  std::vector<size_t> order(centers.rows.size());
  if (order.empty()) return;
  std::iota(order.begin(), order.end(), 0);
  const auto load_of = [&](size_t i) { return plot.loads[centers.rows[i]]; };
  std::ranges::stable_sort(order, std::greater(), load_of);
  const double widest = std::clamp(80 / std::sqrt(order.size()), 4.0, 22.0);
  const auto radius_of = [&](size_t i) {
    const double share = load_of(i) / load_of(order[0]);
    return std::max(widest / 7, share > 0 ? widest * std::sqrt(share) : 0);
  };
  for (const size_t i : order) {
    chart.AddDisc(centers.positions[i], radius_of(i), ClusterColor(centers.rows[i]));
  }
  const bool numbered = order.size() <= kMostNumberedCenters;
  order.resize(std::min(order.size(), kMostNamedSites));
  for (const size_t i : order) {
    std::string name = plot.site_names.empty() ? "" : plot.site_names[centers.rows[i]];
    if (name.empty() && numbered) name = std::to_string(centers.rows[i]);
    if (name.empty()) continue;
    chart.AddLabelBeside(centers.positions[i], radius_of(i), Abbreviate(name, kSiteNameLength));
  }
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
  const auto fits = [&](size_t count) { return count == 0 || count == plot.centers->shape().rows; };
  if (!fits(plot.loads.size()) || !fits(plot.site_names.size())) {
    return absl::InvalidArgumentError("the sites to draw do not have one load and one name each");
  }
  if (plot.latitude && points.format.dimensions != 2) {
    return absl::InvalidArgumentError("the places to draw are not a latitude and a longitude");
  }
  return absl::OkStatus();
}

// These two set the positions, and return an empty chart that holds them.
Chart StartMap(const PointsPlot& plot, int latitude, const std::string& subtitle, Drawn& points,
               Drawn& centers) {
  std::vector<Position> places;
  for (Drawn* drawn : {&points, &centers}) {
    for (size_t at = 0; at < drawn->values.size(); at += 2) {
      places.push_back({drawn->values[at + 1 - latitude], drawn->values[at + latitude]});
      drawn->positions.push_back(places.back());
    }
  }
  const MapLayout map(places);
  for (Drawn* drawn : {&points, &centers}) {
    std::ranges::transform(drawn->positions, drawn->positions.begin(), map);
  }
  return {plot.title, subtitle + "; north is up, and shapes are true at " + map.middle(),
          map.east(), map.north(), /*same_scale=*/true};
}

Chart StartPlane(const PointsPlot& plot, std::string subtitle, Drawn& points, Drawn& centers) {
  const int dimensions = plot.points->shape().format.dimensions;
  const std::array<std::string, 2> titles = Place(plot, dimensions, points, centers);
  const Axis x = AxisAround(titles[0], &Position::x, points, centers);
  Axis y = AxisAround(titles[1], &Position::y, points, centers);
  y.hidden = dimensions == 1;
  const long double aspect = (x.high - x.low) / (y.high - y.low);
  const bool same_scale = !y.hidden && std::max(aspect, 1 / aspect) <= kMostTrueAspect;
  if (dimensions > 2) subtitle += ", projected from " + GroupDigits(dimensions) + " dimensions";
  if (!same_scale) subtitle += y.hidden ? ", spread out vertically" : "; the axes differ in scale";
  return {plot.title, subtitle, x, y, same_scale};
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
  ASSIGN_OR_RETURN(const std::vector<double> labels, ReadLabels(points, plot.labels));
  const bool sites = !plot.loads.empty();
  const std::string subtitle =
      CountDrawn(points, std::max(plot.total_points, plot.points->shape().rows), "point") +
      " and " + CountDrawn(centers, plot.centers->shape().rows, sites ? "site" : "center") +
      (sites ? ", sized by load" : "");
  Chart chart = plot.latitude ? StartMap(plot, *plot.latitude, subtitle, points, centers)
                              : StartPlane(plot, subtitle, points, centers);
  if (sites && labels.size() <= kMostSpokes) {
    DrawSpokes(points, labels, centers, plot.latitude.has_value(), chart);
  }
  const double radius =
      std::clamp((sites ? 60 : 110) / std::sqrt(labels.size() + 1.0), 1.4, sites ? 3.0 : 4.0);
  for (size_t i = 0; i < labels.size(); ++i) {
    chart.AddDot(points.positions[i], radius, ClusterColor(labels[i]));
  }
  if (sites) {
    DrawSites(plot, centers, chart);
  } else {
    DrawRings(centers, chart);
  }
  return chart.Svg();
}

}  // namespace shardmeans
