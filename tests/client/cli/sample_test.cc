#include "client/cli/sample.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>

namespace shardmeans::cli {
namespace {

// A sample of 500 from the values 0, 1, ..., each of which is its own position.
std::vector<double> SampleOf(int rows, int chunk_rows) {
  std::vector<int32_t> values(rows);
  std::iota(values.begin(), values.end(), 0);
  RowSample sample(1, 500);
  for (int first = 0; first < rows; first += chunk_rows) {
    const size_t count = std::min(chunk_rows, rows - first);
    sample.Offer(ValueType::kInt32, {static_cast<int64_t>(count),
                                     {reinterpret_cast<const char*>(&values[first]), 4 * count}});
  }
  std::vector<double> kept(sample.shape().rows);
  EXPECT_TRUE(
      sample.Read(0, std::ssize(kept), Precision::kFloat64, reinterpret_cast<char*>(kept.data()))
          .ok());
  EXPECT_TRUE(std::ranges::equal(kept, sample.positions()));
  return kept;
}

TEST(RowSample, KeepsAllOfAShortStream) {
  EXPECT_EQ(SampleOf(3, 2), std::vector<double>({0, 1, 2}));
}

TEST(RowSample, IsSpreadOverTheStreamHoweverItIsCut) {
  const std::vector<double> kept = SampleOf(20'000, 7);
  EXPECT_EQ(kept, SampleOf(20'000, 4096));
  ASSERT_EQ(kept.size(), 500);
  EXPECT_NEAR(std::accumulate(kept.begin(), kept.end(), 0.0) / 500, 10'000, 1000);
}

}  // namespace
}  // namespace shardmeans::cli
