#include <algorithm>

#include "tests/worker/kernels/every_target.h"
#include "worker/kernels/search.h"

namespace shardmeans {
namespace {

class SearchFewTest : public EveryTarget {
 protected:
  // The result is near float64's, and is exactly that of taking one pair at a time.
  static void Check(const Rows& queries, const Rows& rows) {
    const std::vector<Target> targets = TargetsOf(rows);
    std::vector<Neighbor> found(queries.count());
    SearchFew(queries.view(), targets, found.data());
    for (int64_t q = 0; q < queries.count(); ++q) {
      Neighbor pairwise;
      double least = pairwise.squared;
      for (const Target& target : targets) {
        SearchFew(queries.view().Slice(q, 1), {&target, 1}, &pairwise);
        least = std::min(least, PlainSquaredDistance(rows.format(), queries[q], target.row));
      }
      ASSERT_EQ(found[q].id, pairwise.id);
      ASSERT_EQ(found[q].squared, pairwise.squared);
      ASSERT_NEAR(found[q].squared, least, least * (Wide() ? 1e-14 : 2e-6));
    }
  }
};
INSTANTIATE_TEST_SUITE_P(, SearchFewTest, EveryTarget::Cases(), EveryTarget::Name);

TEST_P(SearchFewTest, HandlesEveryTail) {
  for (int d = 1; d <= 50; ++d) Check(Draw(d, 7), Draw(d, 9));
  for (int targets = 1; targets <= 135; ++targets) Check(Draw(5, 5), Draw(5, targets));
  for (int queries = 0; queries <= 9; ++queries) Check(Draw(144, queries), Draw(144, 32));
}

TEST_P(SearchFewTest, GivesTiesToTheLowerId) { Check(DrawLattice(3, 50), DrawLattice(3, 100)); }

TEST_P(SearchFewTest, SurvivesOffsetsOverflowAndUnderflow) {
  Check(Draw(20, 9, 1, 1e6), Draw(20, 33, 1, 1e6));
  for (const double spread : {Huge(), 3e18, 1e-16, 1e-21, Tiny()}) {
    Check(Draw(20, 9, spread), Draw(20, 33, spread));
  }
}

TEST_P(SearchFewTest, KeepsANearerEntry) {
  const Rows query = Draw(6, 1);
  const Rows rows = Draw(6, 8, 1, 100);
  Neighbor nearest{1, 77};
  SearchFew(query.view(), TargetsOf(rows), &nearest);
  SearchFew(query.view(), {}, &nearest);
  EXPECT_EQ(nearest.id, 77);
}

}  // namespace
}  // namespace shardmeans
