#include "tests/server/plans/tuned/checked.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <stdexcept>

namespace shardmeans {
namespace {

std::vector<double> PointAsClustered(std::span<const double> row, bool normalize) {
  std::vector<double> point(row.begin(), row.end());
  const double length = std::sqrt(SquaredBetween(point, std::vector<double>(point.size())));
  for (double& value : point) value /= normalize ? length : 1;
  return point;
}

void ExpectLabelsFit(const LocalInputs& inputs, const v1::Problem& problem,
                     const LocalResult& result) {
  const double slack = problem.normalize() ? 1e-6 : 0;  // The workers round the unit vectors.
  std::vector<int64_t> sizes(result.centers.rows());
  std::vector<double> loads(sizes.size());
  double cost = 0;
  ASSERT_EQ(std::ssize(result.labels), inputs.points.rows());
  for (int64_t i = 0; i < inputs.points.rows(); ++i) {
    const std::vector<double> point = PointAsClustered(inputs.points[i], problem.normalize());
    if (std::isnan(SquaredBetween(point, point))) {
      ASSERT_EQ(result.labels[i], -1);
      continue;
    }
    ++sizes.at(result.labels[i]);
    const double distance = std::sqrt(SquaredBetween(point, result.centers[result.labels[i]]));
    const double weight = inputs.weights ? (*inputs.weights)[i][0] : 1;
    loads[result.labels[i]] += weight;
    cost += weight * std::pow(distance, result.report.power());
    if (problem.distances()) {
      ASSERT_NEAR(result.distances[i], distance, 1e-5 * distance + slack);
    }
    if (problem.labeling() == v1::LABELING_NEARBY) continue;
    const double least = SquaredBetween(point, result.centers[NearestOf(point, result.centers)]);
    ASSERT_LE(distance, std::sqrt(least) * (1 + 1e-12) + slack) << "row " << i;
  }
  EXPECT_NEAR(result.report.cost(), cost, 1e-5 * cost);
  EXPECT_EQ(result.sizes, sizes);
  for (size_t c = 0; c < loads.size(); ++c)
    ASSERT_NEAR(result.loads.at(c), loads[c], 1e-9 * loads[c]);
}

void ExpectCentersAreTheirRows(const LocalInputs& inputs, const LocalResult& result) {
  const bool among_points = result.report.center_domain() == v1::CENTER_DOMAIN_POINTS;
  ASSERT_EQ(std::ssize(result.center_rows), among_points ? result.centers.rows() : 0);
  for (int64_t c = 0; c < std::ssize(result.center_rows); ++c) {
    ASSERT_THAT(result.center_rows[c],
                testing::AllOf(testing::Ge(0), testing::Lt(inputs.points.rows())));
    const bool normalize = result.report.normalize();
    ASSERT_LE(SquaredBetween(PointAsClustered(inputs.points[result.center_rows[c]], normalize),
                             result.centers[c]),
              normalize ? 1e-12 : 0);
  }
}

}  // namespace

LocalResult Checked(const LocalInputs& inputs, const std::string& problem,
                    const LocalOptions& options) {
  SCOPED_TRACE(problem);
  const v1::Problem parsed = ProblemOf(problem);
  absl::StatusOr<LocalResult> result = RunLocally(inputs, parsed, options);
  if (!result.ok()) throw std::runtime_error(problem + ": " + result.status().ToString());
  if (parsed.task() == v1::TASK_ESTIMATE) return *std::move(result);
  EXPECT_EQ(result->report.centers(), result->centers.rows());
  if (parsed.labeling() != v1::LABELING_NONE) ExpectLabelsFit(inputs, parsed, *result);
  if (parsed.task() == v1::TASK_PREDICT) return *std::move(result);
  ExpectCentersAreTheirRows(inputs, *result);
  std::set<std::vector<double>> distinct;
  for (int64_t c = 0; c < result->centers.rows(); ++c) {
    distinct.emplace(result->centers[c].begin(), result->centers[c].end());
  }
  EXPECT_EQ(std::ssize(distinct), result->centers.rows());
  EXPECT_EQ(std::ranges::count(result->sizes, 0), 0);
  return *std::move(result);
}

double BestAmongPoints(const LocalInputs& inputs, int k, double power) {
  const Table& points = inputs.points;
  std::vector<char> chosen(points.rows());
  std::fill_n(chosen.rbegin(), k, 1);
  double best = std::numeric_limits<double>::infinity();
  do {
    std::vector<double> values;
    for (int64_t i = 0; i < points.rows(); ++i) {
      if (chosen[i] != 0) values.insert(values.end(), points[i].begin(), points[i].end());
    }
    best = std::min(best, BruteForceCost(points, Table(points.dimensions(), values), power,
                                         inputs.weights ? &*inputs.weights : nullptr));
  } while (std::next_permutation(chosen.begin(), chosen.end()));
  return best;
}

std::vector<double> Ascending(const Table& centers) {
  std::vector<double> values = centers.values();
  std::ranges::sort(values);
  return values;
}

}  // namespace shardmeans
