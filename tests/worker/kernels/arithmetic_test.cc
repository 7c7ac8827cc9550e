#include "worker/kernels/arithmetic.h"

#include <cmath>
#include <limits>
#include <numeric>

#include "tests/worker/kernels/every_target.h"

namespace shardmeans {
namespace {

class ArithmeticTest : public EveryTarget {};
INSTANTIATE_TEST_SUITE_P(, ArithmeticTest, EveryTarget::Cases(), EveryTarget::Name);

TEST_P(ArithmeticTest, DistanceMatchesFloat64AtEveryLength) {
  for (int d = 1; d <= 70; ++d) {
    for (const double spread : {1.0, Huge(), Tiny()}) {
      const Rows rows = Draw(d, 2, spread, 10 * spread);
      const double expected = PlainSquaredDistance(Format(d), rows[0], rows[1]);
      const double found = SquaredDistance(Format(d), rows[0], rows[1]);
      EXPECT_NEAR(found, expected, 1e-14 * expected) << d;
      EXPECT_EQ(found, SquaredDistance(Format(d), rows[1], rows[0]));
      EXPECT_EQ(SquaredDistance(Format(d), rows[1], rows[1]), 0);
    }
  }
}

TEST_P(ArithmeticTest, WideningMatchesThePlainConversionForEveryValue) {
  Vec<uint16_t> bits(1 << 16);
  std::iota(bits.begin(), bits.end(), 0);
  const char* from = reinterpret_cast<const char*>(bits.data());
  constexpr int kCount = (1 << 16) - 3;  // No whole number of vectors.
  for (const ValueType type : {ValueType::kUint8, ValueType::kInt8, ValueType::kUint16,
                               ValueType::kInt16, ValueType::kFloat16, ValueType::kBfloat16}) {
    Rows found(Format(1), kCount);
    Rows expected(Format(1), kCount);
    WidenRows(type, from, kCount, Format(1), found[0]);
    ConvertValues(type, from, kCount, Format(1).precision, expected[0]);
    for (int i = 0; i < kCount; ++i) {
      const double a = Format(1).Get(found[i], 0);
      const double b = Format(1).Get(expected[i], 0);
      ASSERT_TRUE(a == b || (std::isnan(a) && std::isnan(b))) << NameOf(type) << " " << i;
    }
  }
}

TEST_P(ArithmeticTest, NormalizingKeepsTheDirectionAndTheNextRow) {
  for (int d = 1; d <= 70; ++d) {
    for (const double spread : {1.0, Huge(), Tiny()}) {
      Rows rows = Draw(d, 2, spread);
      const Rows before = rows.Clone();
      const Rows zero(Format(d), std::string(Format(d).bytes(), '\0'));
      ASSERT_TRUE(Normalize(Format(d), rows[0]));
      const double length = std::sqrt(PlainSquaredDistance(Format(d), before[0], zero[0]));
      for (int i = 0; i < d; ++i) {
        ASSERT_NEAR(Format(d).Get(rows[0], i), Format(d).Get(before[0], i) / length, 1e-7);
      }
      EXPECT_EQ(rows.view().Slice(1, 1).bytes(), before.view().Slice(1, 1).bytes());
      EXPECT_FALSE(Normalize(Format(d), zero.Clone()[0]));
    }
  }
}

TEST_P(ArithmeticTest, MeanMatchesFloat64AndMayOverwriteARow) {
  for (int d = 1; d <= 100; ++d) {
    Rows rows = Draw(d, 4);
    const Rows before = rows.Clone();
    const std::vector<WeightedRow> weighted = {
        {rows[0], 1}, {rows[1], 0}, {rows[2], 2.5}, {rows[3], 0.5}};
    WeightedMean(Format(d), weighted, rows[2]);
    for (int i = 0; i < d; ++i) {
      const auto at = [&](int row) { return Format(d).Get(before[row], i); };
      EXPECT_NEAR(Format(d).Get(rows[2], i), (at(0) + 2.5 * at(2) + 0.5 * at(3)) / 4,
                  Wide() ? 1e-14 : 3e-7);
    }
    EXPECT_EQ(rows.view().Slice(3, 1).bytes(), before.view().Slice(3, 1).bytes());
  }
}

TEST_P(ArithmeticTest, MeanMatchesFloat64ForAnyNumberOfRows) {
  for (const int d : {1, 13, 1024, 2051}) {
    const Rows rows = Draw(d, 26);
    std::vector<WeightedRow> weighted;
    std::vector<double> sums(d);
    double total = 0;
    for (int64_t row = 0; row < rows.count(); ++row) {
      const double weight = weighted.emplace_back(WeightedRow{rows[row], 0.5 + row % 3}).weight;
      total += weight;
      Rows mean(Format(d), 1);
      WeightedMean(Format(d), weighted, mean[0]);
      for (int i = 0; i < d; ++i) {
        sums[i] += weight * Format(d).Get(rows[row], i);
        ASSERT_NEAR(Format(d).Get(mean[0], i), sums[i] / total, Wide() ? 1e-14 : 3e-7);
      }
    }
  }
}

TEST_P(ArithmeticTest, MeanOfEqualRowsIsExactBesideARemoteRowWithoutWeight) {
  const Rows row = Draw(19, 1);
  const Rows remote = Draw(19, 1, Huge());
  const std::vector<WeightedRow> weighted = {{remote[0], 0}, {row[0], 1e300}, {row[0], 0.7}};
  Rows mean(Format(19), 1);
  WeightedMean(Format(19), weighted, mean[0]);
  EXPECT_EQ(mean.view().bytes(), row.view().bytes());
}

TEST_P(ArithmeticTest, LargestMagnitudeSeesEveryPosition) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  EXPECT_EQ(LargestMagnitude(Draw(3, 0).view()), 0);
  for (int count = 1; count <= 35; ++count) {
    for (int at = 0; at < count; ++at) {
      Rows rows = Draw(1, count);
      Format(1).Set(rows[at], 0, -100);
      EXPECT_EQ(LargestMagnitude(rows.view()), 100);
      Format(1).Set(rows[at], 0, -kInfinity);
      EXPECT_EQ(LargestMagnitude(rows.view()), kInfinity);
      Format(1).Set(rows[count - 1 - at], 0, -std::nan(""));
      EXPECT_TRUE(std::isnan(LargestMagnitude(rows.view())));
    }
  }
}

}  // namespace
}  // namespace shardmeans
