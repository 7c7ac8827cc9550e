#include "server/cluster/placement.h"

#include <gtest/gtest.h>

namespace shardmeans {
namespace {

// 120 MiB in all, or up to twice that.
MemoryNeed Spread(int workers) { return {120 * kMiB / workers, 240 * kMiB / workers}; }

std::vector<WorkerRoom> IdleRooms(std::initializer_list<int64_t> mebibytes) {
  std::vector<WorkerRoom> rooms;
  for (const int64_t size : mebibytes)
    rooms.push_back({std::ssize(rooms), size * kMiB, size * kMiB});
  return rooms;
}

TEST(Placement, AJobLeavesHalfOfTheSpareMemoryUnlessItMayTakeAll) {
  EXPECT_EQ(Place(IdleRooms({100, 100}), Spread, Share::kHalf).value().allotment, 80 * kMiB);
  EXPECT_EQ(Place(IdleRooms({100, 100}), Spread, Share::kAll).value().allotment, 100 * kMiB);
}

TEST(Placement, TwoJobsThatFitTogetherBothGetAPlace) {
  for (const int64_t room : {240, 250, 300, 400}) {
    std::vector<WorkerRoom> rooms = IdleRooms({room});
    rooms[0].free -= Place(rooms, Spread, Share::kHalf).value().allotment;
    EXPECT_TRUE(Place(rooms, Spread, Share::kHalf).has_value()) << room;
  }
}

TEST(Placement, AJobGetsAllEqualWorkersAndNoMoreMemoryThanItCanUse) {
  const Placement placement = Place(IdleRooms({900, 900, 900}), Spread, Share::kHalf).value();
  EXPECT_EQ(placement.workers, (std::vector<int64_t>{0, 1, 2}));
  EXPECT_EQ(placement.allotment, 80 * kMiB);
}

TEST(Placement, AWorkerThatIsTooSmallIsLeftOut) {
  EXPECT_EQ(Place(IdleRooms({70, 8, 70}), Spread, Share::kAll).value().workers,
            (std::vector<int64_t>{0, 2}));
}

TEST(Placement, NarrowingKeepsTheEmptiestWorkersAndAmpleMemory) {
  const auto ids = [](std::initializer_list<int64_t> mebibytes, int halvings) {
    std::vector<int64_t> kept;
    for (const WorkerRoom& room : Narrow(IdleRooms(mebibytes), Spread, halvings))
      kept.push_back(room.id);
    return kept;
  };
  EXPECT_EQ(ids({300, 300, 400, 300}, -1).size(), 4);
  EXPECT_EQ(ids({300, 300, 400, 300}, 1), (std::vector<int64_t>{2, 0}));
  EXPECT_EQ(ids({300, 300, 400, 300}, 99), (std::vector<int64_t>{2}));
  EXPECT_EQ(ids({200, 200, 200, 200}, 99), (std::vector<int64_t>{0, 1}));
}

TEST(Placement, BusyWorkersAreNoShortfall) {
  const std::vector<WorkerRoom> rooms = {{.id = 0, .budget = 200 * kMiB, .free = 100 * kMiB}};
  EXPECT_FALSE(Place(rooms, Spread, Share::kAll).has_value());
  EXPECT_EQ(Shortfall(rooms, Spread), std::nullopt);
}

TEST(Placement, AShortfallNamesBothWaysOut) {
  EXPECT_EQ(Shortfall(IdleRooms({32, 32}), Spread).value(),
            "the job needs 60 MiB of memory on each of 2 workers, or 4 workers of 32 MiB; the pool "
            "has 2 workers of 32 MiB");
}

}  // namespace
}  // namespace shardmeans
