#include "worker/kernels/sieve.h"

#include <vector>

#include "tests/worker/kernels/every_target.h"

namespace shardmeans {
namespace {

class SieveTest : public EveryTarget {
 protected:
  void SetUp() override {
    EveryTarget::SetUp();
    if (!HasBytes()) GTEST_SKIP() << "a sieve needs products of bytes";
  }

  // Rows that vary mostly along a few axes, as embeddings do.
  Rows DrawFading(int dimensions, int64_t count, double spread = 1, double offset = 0) {
    int64_t drawn = 0;
    return Draw(dimensions, count, [&](double x) {
      return offset + spread * x * (drawn++ % dimensions < 20 ? 1 : 0.02);
    });
  }

  // Expects the lists of a TargetIndex for every other target and then for the rest, within the
  // memory that the sieve declares. Returns whether no search gave up.
  static bool Check(const Rows& queries, const Rows& rows) {
    const RowFormat format = rows.format();
    const int width = Axes::MostWidth(format.dimensions);
    const std::vector<Target> targets = TargetsOf(rows);
    std::vector<uint32_t> halves[2];
    for (uint32_t i = 0; i < targets.size(); ++i) halves[i % 2].push_back(i);
    const TargetIndex index(format, targets, queries[0]);

    Budget for_axes(Axes::BytesFor(format.dimensions));
    Budget for_sieve(Sieve::BytesFor(format, rows.count(), width) +
                     Sieve::ThreadBytesFor(format, rows.count()));
    const Axes axes = [&] {
      const Budget::Scope scope(&for_axes);
      return Axes(targets, queries.view());
    }();
    bool sifted = true;
    for (const int length : {1, 2}) {
      std::vector<Neighbor> found(queries.count() * length);
      std::vector<Neighbor> expected = found;
      index.Search(queries.view(), length, expected.data());
      bool done = true;
      {
        const Budget::Scope scope(&for_sieve);
        Sieve sieve(format, targets, axes, width);
        for (int64_t part = 0; part < sieve.parts(); ++part) sieve.Prepare(part);
        for (std::vector<uint32_t>& half : halves) {
          sieve.Sort(queries[0], half);
          done &= sieve.Search(queries.view(), half, length, found.data());
        }
      }
      if (!done) index.Search(queries.view(), length, found.data());
      for (size_t i = 0; i < found.size(); ++i) {
        EXPECT_EQ(found[i].id, expected[i].id) << "entry " << i << " of lists of " << length;
        EXPECT_EQ(found[i].squared, expected[i].squared);
      }
      sifted &= done;
    }
    return sifted;
  }
};
INSTANTIATE_TEST_SUITE_P(, SieveTest, EveryTarget::Cases(), EveryTarget::Name);

TEST_P(SieveTest, FindsTheListsOfAnIndexWithoutGivingUp) {
  EXPECT_TRUE(Check(DrawFading(200, 70), DrawFading(200, 1500)));
  EXPECT_TRUE(Check(DrawFading(97, 600, 1, 1000), DrawFading(97, 1100, 1, 1000)));
}

TEST_P(SieveTest, IsExactForFewRowsTiesAndEqualRows) {
  for (const int targets : {1, 2, 9, 257}) Check(DrawFading(100, 33), DrawFading(100, targets));
  Check(DrawLattice(100, 20), DrawLattice(100, 300));
  Check(Draw(100, 5, 0), Draw(100, 300, 0));
  const Rows rows = DrawFading(100, 300);
  Check(rows, rows);
}

TEST_P(SieveTest, IsExactAtAnyScaleAndBesideOutliers) {
  for (const double scale : {Tiny(), Huge()}) {
    Check(DrawFading(100, 20, scale), DrawFading(100, 400, scale));
    Check(DrawFading(100, 20, scale), DrawFading(100, 400));
    Check(DrawFading(100, 20), DrawFading(100, 400, scale));
  }
  Rows queries = DrawFading(100, 40);
  Rows rows = DrawFading(100, 900);
  for (const int row : {3, 17}) {
    for (Rows* some : {&queries, &rows})
      rows.format().Set((*some)[row], row, row == 3 ? Huge() : 1e6);
  }
  Check(queries, rows);
}

TEST_P(SieveTest, GivesUpWhereTargetsLieInTightGroupsFarApart) {
  Rows rows = Draw(100, 1000);
  for (int64_t i = 1; i < rows.count(); i += 3) rows.format().Set(rows[i], 0, 1e6);
  EXPECT_FALSE(Check(Draw(100, 40), rows));
}

TEST_P(SieveTest, IsChosenOnlyWhereAFewAxesCarryTheDistances) {
  const auto width_for = [](const Rows& queries, const Rows& rows) {
    const auto count = static_cast<double>(rows.count());
    return Axes(TargetsOf(rows), queries.view()).BestWidth(count, count);
  };
  EXPECT_GT(width_for(DrawFading(192, 32), DrawFading(192, 3000)), 0);
  EXPECT_EQ(width_for(Draw(192, 32), Draw(192, 3000)), 0);
}

}  // namespace
}  // namespace shardmeans
