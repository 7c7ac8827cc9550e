#include "worker/runtime/thread_pool.h"

#include <atomic>
#include <latch>
#include <stdexcept>

#include "gmock/gmock.h"

namespace shardmeans {
namespace {

TEST(ThreadPool, AllThreadsJoinTheLoopWithinTheLastTask) {
  ThreadPool pool(4);
  // The caller has the first task, so this covers its own loop and a helper's.
  for (const int long_task : {0, 1, 5}) {
    std::latch all_inside(4);
    std::atomic<int> done = 0;
    pool.For(6, 4, [&](int64_t task) {
      if (task != long_task) return;
      pool.For(4, 4, [&](int64_t /*part*/) {
        all_inside.arrive_and_wait();
        ++done;
      });
    });
    EXPECT_EQ(done, 4);
  }
}

TEST(ThreadPool, NestedLoopsRunEveryTaskOnceOnNoMoreThreadsThanAllowed) {
  ThreadPool pool(8);
  std::vector<int> runs(40 * 40);
  std::atomic<int> inside = 0;
  pool.For(40, 3, [&](int64_t outer) {
    pool.For(40, 3, [&](int64_t inner) {
      EXPECT_LE(++inside, 3);
      ++runs[40 * outer + inner];
      --inside;
    });
  });
  EXPECT_THAT(runs, testing::Each(1));
}

TEST(ThreadPool, AnInnerFailureEndsTheOuterLoopAndLeavesThePoolUsable) {
  ThreadPool pool(3);
  const auto fail = [&](int64_t outer) {
    pool.For(10, 3, [&](int64_t inner) {
      if (outer == 4 && inner == 7) throw std::runtime_error("inner");
    });
  };
  EXPECT_THROW(pool.For(10, 3, fail), std::runtime_error);
  std::atomic<int> done = 0;
  pool.For(10, 3, [&](int64_t /*task*/) { ++done; });
  EXPECT_EQ(done, 10);
}

}  // namespace
}  // namespace shardmeans
