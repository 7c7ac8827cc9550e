#include "worker/kernels/panels.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "tests/worker/kernels/every_target.h"
#include "worker/kernels/panel_search.h"

namespace shardmeans {
namespace {

// Every pair's bound is at most its distance in float64, and no more than `looseness` times the
// rows' squared norms below it. The origin is zero.
void ExpectBounds(const Rows& queries, const Rows& rows, Coding coding, double looseness) {
  const RowFormat format = rows.format();
  const Vec<char> origin(format.bytes());
  const Panels panels(format, TargetsOf(rows), origin.data(), coding);
  const int lanes = panels.simd().lanes;
  Vec<float> coded(LocalStride(panels.words()));
  Vec<float> scratch(LocalStride(format.dimensions));
  Vec<float> bounds(kGroupQueries * lanes);
  for (int64_t q = 0; q < queries.count(); ++q) {
    QueryGroup group{.bounds = bounds.data(), .stride = lanes};
    std::ranges::fill(group.rows, coded.data());
    std::ranges::fill(group.terms, panels.Localize(queries[q], coded.data(), scratch.data()).term);
    for (int64_t t = 0; t < rows.count(); ++t) {
      if (t % lanes == 0) panels.Bound(group, t / lanes, 1, 0);
      const char* target = panels.targets()[t].row;
      const double squared = PlainSquaredDistance(format, queries[q], target);
      const double norms = PlainSquaredDistance(format, queries[q], origin.data()) +
                           PlainSquaredDistance(format, target, origin.data());
      ASSERT_LE(bounds[t % lanes], panels.bound_scale()(squared)) << format.dimensions;
      ASSERT_GE(bounds[t % lanes], panels.bound_scale()(squared - looseness * norms));
    }
  }
}

class PanelsTest : public EveryTarget {
 protected:
  // Rows (127, fill, fill, ...), for which a byte's step is 1.
  static Rows Filled(int dimensions, std::initializer_list<double> fills) {
    Rows rows(Format(dimensions), std::ssize(fills));
    for (int64_t row = 0; row < rows.count(); ++row) {
      for (int i = 0; i < dimensions; ++i) {
        rows.format().Set(rows[row], i, i == 0 ? 127 : fills.begin()[row]);
      }
    }
    return rows;
  }

  static int64_t SearchedWithBytes(const Rows& queries, const Rows& rows, const char* origin) {
    std::vector<Neighbor> nearest(queries.count());
    ShortList list(nearest.data(), 1);
    const Panels panels(rows.format(), TargetsOf(rows), origin, Coding::kBytes);
    return SearchPanels(panels, queries.view(), 0, list);
  }
};
INSTANTIATE_TEST_SUITE_P(, PanelsTest, EveryTarget::Cases(), EveryTarget::Name);

TEST_P(PanelsTest, BoundsAreTrueAndTightAtEveryLength) {
  for (int d = 1; d <= 70; ++d) {
    ExpectBounds(Draw(d, 3), Draw(d, 19), Coding::kFloats, 2e-5);
    if (HasBytes()) ExpectBounds(Draw(d, 3), Draw(d, 19), Coding::kBytes, 0.06);
  }
}

TEST_P(PanelsTest, ByteBoundsHoldWhenAllRoundingGoesOneWay) {
  if (!HasBytes()) return;
  for (const int d : {2, 31, 784, 65536}) {
    const Rows rows = Filled(d, {0.49, -0.49, 1.51, 20.49, 62.49, 63, -63.49, 126.49, 127, -127});
    ExpectBounds(rows, rows, Coding::kBytes, 130);
  }
}

TEST_P(PanelsTest, BytesStopEarlyOnlyWhereEveryPairIsTooFar) {
  if (!HasBytes()) return;
  constexpr int kDimensions = 300;
  const RowFormat format = Format(kDimensions);
  const Vec<char> origin(format.bytes());
  const Rows query = Draw(kDimensions, 1);
  // Each target differs from the query in one chunk only, so the rest is as near as it can be.
  for (int chunk = 0; chunk * kChunkDimensions < kDimensions; ++chunk) {
    Rows row = query.Clone();
    for (int i = 0; i < 40; ++i) format.Set(row[0], chunk * kChunkDimensions + i, 3);
    const double squared = PlainSquaredDistance(format, query[0], row[0]);
    const Panels panels(format, TargetsOf(row), origin.data(), Coding::kBytes);
    Vec<float> coded(LocalStride(panels.words()));
    Vec<float> scratch(LocalStride(kDimensions));
    const float term = panels.Localize(query[0], coded.data(), scratch.data()).term;
    const auto bound_within = [&](double limit) {
      Vec<float> bounds(kGroupQueries * panels.simd().lanes);
      QueryGroup group{.bounds = bounds.data(),
                       .stride = panels.simd().lanes,
                       .pace = TestPace(ByteLayout(kDimensions))};
      std::ranges::fill(group.rows, coded.data());
      std::ranges::fill(group.terms, term);
      std::ranges::fill(group.limits, panels.bound_scale()(limit) - term);
      panels.Bound(group, 0, 1, 0);
      return bounds[0];
    };
    EXPECT_LE(bound_within(squared), panels.bound_scale()(squared)) << chunk;
    if (chunk < 3) {
      EXPECT_TRUE(std::isinf(bound_within(squared / 2))) << chunk;
    }
  }
}

TEST_P(PanelsTest, GivesBytesUpOnlyWhereTheyRuleOutTooLittle) {
  if (!HasBytes()) return;
  const Rows queries = Draw(40, 500);
  const Rows rows = Draw(40, 300);
  EXPECT_EQ(SearchedWithBytes(queries, rows, Draw(40, 1, 0)[0]), queries.count());
  EXPECT_LT(SearchedWithBytes(queries, rows, Draw(40, 1, 30)[0]), queries.count() / 4);
}

}  // namespace
}  // namespace shardmeans
