#include "worker/runtime/credits.h"

#include "gtest/gtest.h"

namespace shardmeans {
namespace {

TEST(Credits, ABacklogBorrowsFromThePoolAndGivesItBack) {
  Credits credits(/*peers=*/3, /*standing=*/1, /*pool=*/8);
  EXPECT_TRUE(credits.Take(0, {.packets = 5, .final = true}));
  EXPECT_EQ(credits.Tell(0), 1 + 5);
  EXPECT_TRUE(credits.Take(1, {.packets = 100}));
  EXPECT_EQ(credits.Tell(1), 1 + 1 + 2);

  for (uint32_t ready = 5; ready-- > 0;) EXPECT_FALSE(credits.Take(0, {ready, /*final=*/true}));
  EXPECT_TRUE(credits.Take(2, {.packets = 100}));
  EXPECT_EQ(credits.Tell(2), 1 + 1 + 3);
}

TEST(Credits, APeerThatIsToldInPassingNeedsNoGrant) {
  Credits credits(/*peers=*/2, /*standing=*/4, /*pool=*/0);
  for (int taken = 1; taken < 20; ++taken) {
    EXPECT_FALSE(credits.Take(0, {}));
    EXPECT_EQ(credits.Tell(0), taken + 4);
    EXPECT_EQ(credits.Take(1, {}), taken % 2 == 0);
  }
}

}  // namespace
}  // namespace shardmeans
