#include "common/random.h"

#include <limits>

#include "common/key_bins.h"
#include "gtest/gtest.h"

namespace shardmeans {
namespace {

TEST(Random, DependsOnTheSeedTheStepAndTheId) {
  const uint64_t value = Random(1, "step").Bits(7);
  EXPECT_EQ(Random(1, "step").Bits(7), value);
  EXPECT_NE(Random(2, "step").Bits(7), value);
  EXPECT_NE(Random(1, "stop").Bits(7), value);
  EXPECT_NE(Random(1, "step").Bits(8), value);
  EXPECT_NE(Random(1, "step").Fork(0).Bits(7), value);
}

TEST(Random, HasTheMomentsOfItsDistributions) {
  constexpr int kDraws = 100000;
  const Random random(0, "moments");
  double uniform = 0;
  double exponential = 0;
  double normal = 0;
  double normal_squared = 0;
  for (int i = 0; i < kDraws; ++i) {
    uniform += random.Uniform(i) / kDraws;
    exponential += random.Exponential(i) / kDraws;
    normal += random.Normal(i) / kDraws;
    normal_squared += random.Normal(i) * random.Normal(i) / kDraws;
  }
  EXPECT_NEAR(uniform, 0.5, 0.01);
  EXPECT_NEAR(exponential, 1, 0.02);
  EXPECT_NEAR(normal, 0, 0.02);
  EXPECT_NEAR(normal_squared, 1, 0.02);
}

TEST(KeyBins, KeepTheOrderOfKeysOfAnyScaleAndSign) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  const double keys[] = {-kInfinity, -1e300, -1.01, -1, -1e-300, 0, 1e-300, 1, 1.01, kInfinity};
  for (size_t i = 1; i < std::size(keys); ++i) EXPECT_LT(BinOf(keys[i - 1]), BinOf(keys[i]));
  for (const double key : {1e-300, 0.7, 12345.678}) {
    const double edge = LowerEdge(BinOf(key, 14), 14);
    EXPECT_LE(edge, key);
    EXPECT_GT(edge, key * (1 - 0x1p-14));
  }
}

}  // namespace
}  // namespace shardmeans
