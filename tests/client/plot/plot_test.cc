#include "client/plot/plot.h"

#include <gmock/gmock.h>

#include <cmath>
#include <cstdio>
#include <set>

#include "absl/strings/str_split.h"
#include "client/plot/projection.h"
#include "tests/support/table.h"

namespace shardmeans {
namespace {

using testing::HasSubstr;
using testing::Not;

// Dots first, then rings. Fails the test if one is outside the picture.
std::vector<Position> Circles(const std::string& svg) {
  std::vector<Position> circles;
  for (const absl::string_view line : absl::StrSplit(svg, '\n')) {
    Position at;
    if (std::sscanf(std::string{line}.c_str(), R"(<circle cx="%lf" cy="%lf")", &at.x, &at.y) < 2) {
      continue;
    }
    EXPECT_TRUE(at.x > 0 && at.x < 840 && at.y > 0 && at.y < 600) << line;
    circles.push_back(at);
  }
  return circles;
}

double Apart(Position a, Position b) { return std::hypot(a.x - b.x, a.y - b.y); }

TEST(PlotPoints, DrawsDistancesTrueAndLeavesOutMissingValues) {
  const Table points(2, {0, 0, 3, 0, NAN, 1, 0, 4});
  const Table centers(2, {3, 0});
  const std::string svg = *PlotPoints({.points = &points, .centers = &centers});
  const std::vector<Position> at = Circles(svg);
  ASSERT_EQ(at.size(), 4);
  EXPECT_NEAR(Apart(at[0], at[1]) / Apart(at[0], at[2]), 0.75, 0.001);
  EXPECT_LT(at[2].y, at[0].y);
  EXPECT_EQ(Apart(at[1], at[3]), 0);
  EXPECT_THAT(svg, HasSubstr("3 of 4 points and 1 center<"));
}

TEST(PlotPoints, KeepsTextAsText) {
  const Table points(2, {1, 2});
  const std::string svg = *PlotPoints({"<script>&\x01", {"</svg>", "caf\xe9"}, &points, &points});
  EXPECT_THAT(svg, HasSubstr("&lt;script&gt;&amp; <"));
  EXPECT_THAT(svg, HasSubstr(">&lt;/svg&gt;<"));
  EXPECT_THAT(svg, HasSubstr(">caf\u00e9<"));
}

TEST(PlotPoints, CopesWithAnyScale) {
  for (const int dimensions : {1, 2, 3}) {
    for (const auto& [offset, unit] :
         {std::pair(0.0, 0.0), {5, 0}, {0, 1e-290}, {0, 1e290}, {1e15, 1}, {-1e9, 1e-6}}) {
      std::vector<double> values;
      for (const int step : {0, 1, 5, 2, 9, 4}) values.push_back(offset + step * unit);
      const Table points(dimensions, values);
      const std::string svg = *PlotPoints({.points = &points, .centers = &points});
      EXPECT_EQ(Circles(svg).size(), 2 * points.rows());
      EXPECT_THAT(svg, Not(testing::ContainsRegex("nan|inf")));
    }
  }
}

TEST(PlotPoints, StaysSmall) {
  const Table points = MakeGroups(50000, 3, 4, 10, 1);
  const std::string svg = *PlotPoints({.points = &points, .centers = &points});
  EXPECT_LT(svg.size(), 1 << 20);
  EXPECT_THAT(svg, HasSubstr("10,000 of 50,000 points and 2,000 of 50,000 centers"));
}

TEST(Projection, KeepsTheDistancesWithinAPlane) {
  const Table flat = MakeGroups(200, 2, 3, 10, 2, Precision::kFloat64);
  std::vector<double> values;
  for (int row = 0; row < flat.rows(); ++row) {
    const double a = flat[row][0];
    const double b = flat[row][1];
    values.insert(values.end(), {0.6 * a + 1e6, 0.8 * b, 7, 0.8 * a, -0.6 * b});
  }
  const Table points(5, values);
  const Projection project(values, 5);
  EXPECT_GT(project.share(0), project.share(1));
  EXPECT_NEAR(project.share(0) + project.share(1), 1, 1e-6);
  for (int row = 1; row < flat.rows(); ++row) {
    EXPECT_NEAR(Apart(project(points[0]), project(points[row])),
                std::sqrt(SquaredBetween(flat[0], flat[row])), 1e-3);
  }
}

TEST(Axis, LabelsItsMarksTrulyAndDistinctly) {
  for (const Axis& axis : {Axis::Around("", -0.3, 0.9), Axis::Around("", 1e9, 1e9 + 1),
                           Axis::FromZero("", 6.6e10), Axis::Around("", 1e-9, 3e-9),
                           Axis::Around("", 2, 4096, true), Axis::Around("", 1e-20, 1e30, true)}) {
    const std::vector<Tick> ticks = axis.Ticks(9);
    EXPECT_GE(ticks.size(), 3);
    std::set<std::string> labels;
    for (Tick tick : ticks) {
      EXPECT_TRUE(labels.insert(tick.label).second) << tick.label;
      std::erase(tick.label, ',');
      EXPECT_DOUBLE_EQ(std::stod(tick.label), tick.value);
    }
  }
}

TEST(PlotSizes, HasBarsForFewClustersAndAHistogramForMany) {
  const std::string bars = *PlotSizes("", Table(1, {1234, 5}));
  EXPECT_THAT(bars, HasSubstr("2 clusters of 5 to 1,234 points"));
  EXPECT_THAT(bars, HasSubstr(">1,234</text>"));
  std::vector<double> sizes(200000, 3);
  sizes.back() = 1000;
  const std::string histogram = *PlotSizes("", Table(1, sizes));
  EXPECT_THAT(histogram, HasSubstr("200,000 clusters of 3 to 1,000 points"));
  EXPECT_LT(histogram.size(), 16 << 10);
}

TEST(Chart, KeepsTheEndOfALongPath) {
  EXPECT_THAT(PlotCosts(std::string(100, 'a') + "/b/c.csv", {}), HasSubstr(">b/c.csv</text>"));
}

TEST(PlotCosts, SpacesAWideRangeOfKLogarithmically) {
  const std::vector<CostAtK> costs = {{100, 0}, {1, 9}, {10, 4}};
  const std::vector<Position> at = Circles(PlotCosts("", costs));
  ASSERT_EQ(at.size(), 3);
  EXPECT_NEAR(at[1].x - at[0].x, at[2].x - at[1].x, 0.2);
  EXPECT_NEAR((at[2].y - at[1].y) / (at[2].y - at[0].y), 4.0 / 9, 0.001);
  EXPECT_EQ(Circles(PlotCosts("", std::span(costs).first(1))).size(), 1);
}

}  // namespace
}  // namespace shardmeans
