#include "tests/server/plans/sites/instance.h"

#include <bit>
#include <cmath>
#include <numbers>
#include <set>

#include "absl/strings/str_cat.h"
#include "common/random.h"

namespace shardmeans::sites {
namespace {

template <typename Value>
Table Filled(int64_t rows, int columns, Value value) {
  std::vector<double> values;
  for (int64_t i = 0; i < rows; ++i) {
    for (int j = 0; j < columns; ++j) values.push_back(value(i, j));
  }
  return {columns, std::move(values)};
}

// They are denser toward one corner. On the globe they lie across the 180th meridian, up to a pole.
Table Places(Form form, int count, const Random& random) {
  return Filled(count, form == Form::kSpace ? 9 : 2, [&](int64_t i, int j) {
    const double value = std::pow(random.Fork(j).Uniform(i), 2);
    if (form != Form::kGlobe) return 100 * value;
    return j == 0 ? 90 - 50 * value : std::remainder(160 + 90 * value, 360);
  });
}

double Kilometers(std::span<const double> a, std::span<const double> b) {
  constexpr double kRadians = std::numbers::pi / 180;
  const auto haversine = [&](double degrees) {
    return std::pow(std::sin(degrees * kRadians / 2), 2);
  };
  const double across = std::cos(a[0] * kRadians) * std::cos(b[0] * kRadians);
  return 2 * 6371.0088 *
         std::asin(std::sqrt(haversine(a[0] - b[0]) + across * haversine(a[1] - b[1])));
}

// Each row's costs as pairs, from its last site to its first.
Table AsPairs(const Table& matrix) {
  std::vector<std::vector<double>> rows(matrix.rows());
  size_t width = 0;
  for (int64_t i = 0; i < matrix.rows(); ++i) {
    for (int site = matrix.dimensions() - 1; site >= 0; --site) {
      if (std::isfinite(matrix[i][site]))
        rows[i].insert(rows[i].end(), {1.0 * site, matrix[i][site]});
    }
    width = std::max(width, rows[i].size());
  }
  return Filled(matrix.rows(), static_cast<int>(width),
                [&](int64_t i, size_t j) { return j < rows[i].size() ? rows[i][j] : NAN; });
}

}  // namespace

Instance::Instance(const Recipe& recipe) : recipe_(recipe) {
  const Random random(recipe.seed, "instance");
  const Form form = recipe.form;
  const Table points = Places(form, recipe.points, random.Fork(0));
  const Table sites = Places(form, recipe.sites, random.Fork(1));
  distances_ = Filled(recipe.points, recipe.sites, [&](int64_t i, int site) {
    if (form == Form::kGlobe) return Kilometers(points[i], sites[site]);
    const double distance = std::sqrt(SquaredBetween(points[i], sites[site]));
    if (!has_matrix()) return distance;
    const double detour = random.Fork(2).Fork(i).Uniform(site);
    const bool missing =
        form != Form::kDense && detour > 1 - recipe.missing && site != i % recipe.sites;
    return missing ? NAN : distance * (1 + detour);
  });
  inputs.points = form == Form::kSparse ? AsPairs(distances_) : has_matrix() ? distances_ : points;
  if (!has_matrix()) inputs.candidates = sites;
  Sites fixed;
  for (int i = 1; i <= recipe.fixed; ++i) fixed.push_back(recipe.sites - i);
  if (!fixed.empty()) inputs.fixed_centers = TableOf(fixed);
  if (recipe.weighted) {
    inputs.weights = Filled(recipe.points, 1, [&](int64_t i, int) {
      return i % 7 == 3 ? 0 : 5 * random.Fork(3).Uniform(i);
    });
  }
  if (recipe.demands) {
    inputs.demands = Filled(recipe.points, 1, [&](int64_t i, int) {
      return static_cast<double>(random.Fork(4).Bits(i) % 9);
    });
  }
}

Table Instance::TableOf(const Sites& sites) const {
  if (has_matrix()) return {1, {sites.begin(), sites.end()}};
  return Filled(std::ssize(sites), inputs.candidates->dimensions(),
                [&](int64_t i, int j) { return (*inputs.candidates)[sites[i]][j]; });
}

absl::StatusOr<LocalResult> Instance::Run(const std::string& problem,
                                          const LocalOptions& options) const {
  v1::Problem parsed = ProblemOf(problem);
  parsed.set_power(recipe_.power);
  if (has_matrix()) parsed.set_metric(v1::METRIC_PRECOMPUTED);
  if (recipe_.form == Form::kGlobe) parsed.set_metric(v1::METRIC_HAVERSINE);
  if (recipe_.form == Form::kSparse) parsed.set_sparse_sites(recipe_.sites);
  return RunLocally(inputs, parsed, options);
}

LocalResult Instance::Checked(const std::string& problem, const LocalOptions& options) const {
  SCOPED_TRACE(problem);
  LocalResult result = Run("distances: true " + problem, options).value();
  const v1::Problem parsed = ProblemOf(problem);
  const Sites& open = result.center_rows;
  EXPECT_EQ(std::set(open.begin(), open.end()).size(), open.size());
  EXPECT_TRUE(parsed.k() == 0 || parsed.k() == std::ssize(open));
  for (int i = 0; i < recipe_.fixed; ++i) EXPECT_EQ(open[i], recipe_.sites - 1 - i);
  EXPECT_EQ(result.centers.values(), TableOf(open).values());
  double cost = 0;
  double error = 0;
  std::vector<int64_t> sizes(open.size());
  std::vector<double> loads(open.size());
  for (int i = 0; i < recipe_.points; ++i) {
    const int label = result.labels[i];
    cost += Cost(i, open.at(label));
    error += std::abs(result.distances[i] / distances_[i][open[label]] - 1);
    ++sizes[label];
    loads[label] += Demand(i);
  }
  EXPECT_LT(error, 1e-9 * recipe_.points);
  EXPECT_NEAR(result.report.cost(), cost, 1e-9 * cost);
  EXPECT_EQ(result.sizes, sizes);
  EXPECT_THAT(result.loads, testing::Pointwise(testing::DoubleNear(1e-8), loads));
  if (parsed.has_capacity()) {
    EXPECT_THAT(result.loads, testing::Each(testing::Le(parsed.capacity())));
  } else {
    EXPECT_NEAR(CostOf(open), cost, 1e-9 * cost);
  }
  return result;
}

double Instance::Cost(int64_t point, int64_t site) const {
  if (std::isnan(distances_[point][site])) return HUGE_VAL;
  const double weight = inputs.weights ? (*inputs.weights)[point][0] : 1;
  return weight * std::pow(distances_[point][site], recipe_.power);
}

double Instance::Demand(int64_t point) const {
  if (inputs.demands) return (*inputs.demands)[point][0];
  return inputs.weights ? (*inputs.weights)[point][0] : 1;
}

double Instance::TotalDemand() const {
  double total = 0;
  for (int i = 0; i < recipe_.points; ++i) total += Demand(i);
  return total;
}

double Instance::CostOf(const Sites& open) const {
  double cost = 0;
  for (int i = 0; i < recipe_.points; ++i) {
    double least = HUGE_VAL;
    for (const int64_t site : open) least = std::min(least, Cost(i, site));
    cost += least;
  }
  return cost;
}

std::vector<Sites> Instance::AllChoices(int k) const {
  std::vector<Sites> choices;
  const uint32_t end = 1U << recipe_.sites;
  for (uint32_t mask = end - (end >> recipe_.fixed); mask < end; ++mask) {
    if (std::popcount(mask) != k) continue;
    Sites& open = choices.emplace_back();
    for (int site = 0; site < recipe_.sites; ++site) {
      if ((mask >> site & 1) != 0) open.push_back(site);
    }
  }
  return choices;
}

double Instance::Optimum(int k) const {
  double best = HUGE_VAL;
  for (const Sites& open : AllChoices(k)) best = std::min(best, CostOf(open));
  return best;
}

void Instance::Assign(const Sites& open, int point, double cost, std::vector<double>& room,
                      double& best) const {
  if (cost >= best) return;
  if (point == recipe_.points) best = cost;
  for (size_t center = 0; point < recipe_.points && center < open.size(); ++center) {
    const double before = room[center];
    if (before < Demand(point)) continue;
    room[center] -= Demand(point);
    Assign(open, point + 1, cost + Cost(point, open[center]), room, best);
    room[center] = before;
  }
}

double Instance::Optimum(int k, double capacity) const {
  double best = HUGE_VAL;
  std::vector<double> room(k, capacity);
  for (const Sites& open : AllChoices(k)) {
    if (CostOf(open) < best) Assign(open, 0, 0, room, best);
  }
  return best;
}

}  // namespace shardmeans::sites
