#include "tests/support/paper/instance.h"

#include <gtest/gtest-spi.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace shardmeans::paper {
namespace {

// From `least` to `most`, both included; it shrinks toward `least`.
int Pick(int least, int most) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(least, most + 1));
}

// Each point is an earlier one plus a random step on the even lattice.
Table PickPoints(const Family& family, int dimensions, const Random& random) {
  std::vector<std::vector<double>> points = {std::vector<double>(dimensions)};
  std::set<std::vector<double>> seen = {points[0]};
  const int count = Pick(3, family.most_points);
  const int most_scale = Pick(1, family.most_scale);
  std::vector<double> values = points[0];
  for (int i = 1; i < count; ++i) {
    std::vector<double> point = points[random.Bits(i) % i];
    const double scale = std::exp2(most_scale * random.Fork(i).Uniform(1000));
    for (int j = 0; j < dimensions; ++j) {
      point[j] += 2 * std::round(scale * random.Fork(i).Normal(j) / 2);
    }
    while (!seen.insert(point).second) point[0] += 2;
    values.insert(values.end(), point.begin(), point.end());
    points.push_back(point);
  }
  return {dimensions, values};
}

Instance PickInstance(const Family& family) {
  Instance instance;
  instance.seed = Pick(0, 1 << 30);
  const int dimensions = Pick(1, 5);
  const Random random(instance.seed, "instance");
  instance.points = PickPoints(family, dimensions, random);
  instance.weights.assign(instance.points.rows(), 1);
  if (Pick(0, 1) == 1) {
    for (int p = 0; p < instance.size(); ++p) {
      instance.weights[p] = p == 0 ? 0.5 : static_cast<double>(1 + random.Fork(0).Bits(p) % 7) / 8;
    }
  }
  instance.power = Pick(1, 3);
  instance.k = Pick(2, instance.size() - 1);
  instance.workers = Pick(1, 3);
  const int back_end = Pick(0, dimensions <= 3 ? 2 : 1);
  instance.back_end =
      std::array{v1::RULING_SET_UNSPECIFIED, v1::RULING_SET_RANDOM, v1::RULING_SET_GRID}[back_end];
  // Small values make the bounds tight; the least here keeps a ball's buckets few.
  instance.gamma = (instance.exact() ? 2 : 1 + dimensions) + Pick(0, 2) * 2.5;
  return instance;
}

std::string Describe(const Instance& instance) {
  return absl::StrCat("z = ", instance.power, ", gamma = ", instance.gamma, ", k = ", instance.k,
                      ", ", v1::RulingSet_Name(instance.back_end), ", seed ", instance.seed, ", ",
                      instance.workers, " workers, d = ", instance.points.dimensions(),
                      "\npoints: ", absl::StrJoin(instance.points.values(), " "),
                      "\nweights: ", absl::StrJoin(instance.weights, " "));
}

}  // namespace

double Instance::Price() const {
  double farthest = 0;
  for (int p = 0; p < size(); ++p) farthest = std::max(farthest, Cost(0, p));
  const double least = std::pow(gamma, -2 * power);
  return least * std::pow(size() * farthest / least, Random(seed, "price").Uniform(0));
}

Instance InFarGroups(Instance instance) {
  std::vector<double> heights(instance.k);
  std::vector<double> values;
  for (int p = 0; p < instance.size(); ++p) {
    const int64_t group = p % instance.k;
    if (p > 0) heights[group] += 2 * std::ceil(instance.Distance(p - 1, p) / 2);
    values.insert(values.end(), {kGroupGap * static_cast<double>(group), heights[group]});
  }
  instance.points = Table(2, values);
  instance.gamma = std::max(instance.gamma, 3.0);
  return instance;
}

void ForAll(const Family& family, const std::function<void(const Instance&)>& property) {
  const auto holds = [&] {
    const Instance instance = PickInstance(family);
    testing::TestPartResultArray failures;
    {
      const testing::ScopedFakeTestPartResultReporter catcher(&failures);
      property(instance);
    }
    if (failures.size() == 0) return;
    std::ostringstream message;
    message << failures.GetTestPartResult(0) << Describe(instance);
    RC_FAIL(message.str());
  };
  rc::detail::TestParams parameters;
  parameters.seed = 2026;
  parameters.maxSuccess = family.cases;
  rc::detail::TestListenerAdapter quiet;
  const rc::detail::TestResult result =
      rc::detail::checkTestable(holds, rc::detail::TestMetadata(), parameters, quiet);
  if (result.is<rc::detail::SuccessResult>()) return;
  std::ostringstream message;
  rc::detail::printResultMessage(result, message);
  ADD_FAILURE() << message.str();
}

}  // namespace shardmeans::paper
