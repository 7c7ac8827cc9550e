#include "common/exact_sum.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>

#include "common/random.h"

namespace shardmeans {
namespace {

TEST(ExactSum, HoldsAnyOneDouble) {
  for (const double value : {0.0, 5e-324, 1e-310, 0.1, 3.0, std::numeric_limits<double>::max()}) {
    ExactSum sum;
    sum.Add(value);
    EXPECT_EQ(sum.value(), value);
  }
}

TEST(ExactSum, KeepsTermsThatRoundingWouldLose) {
  ExactSum sum;
  sum.Add(0x1p60);
  for (int i = 0; i < 1024; ++i) sum.Add(1);
  EXPECT_EQ(sum.value(), 0x1p60 + 1024);
}

TEST(ExactSum, DoesNotDependOnOrderOrGrouping) {
  constexpr int kTerms = 3000;
  const auto term = [](int i) { return std::exp(10 * Random(0, "terms").Normal(i)); };
  ExactSum whole;
  std::array<ExactSum, 3> parts;
  for (int i = 0; i < kTerms; ++i) {
    whole.Add(term(i));
    parts[i % parts.size()].Add(term(kTerms - 1 - i));
  }
  ExactSum merged;
  for (const ExactSum& part : parts) merged.Merge(part.digits());
  EXPECT_EQ(merged.digits(), whole.digits());
}

}  // namespace
}  // namespace shardmeans
