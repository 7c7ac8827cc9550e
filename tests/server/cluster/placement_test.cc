#include "server/cluster/placement.h"

#include <gtest/gtest.h>

#include <random>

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

TEST(Placement, ARoomOfThreeTimesTheNeedHoldsASecondJob) {
  for (const int64_t room : {360, 400, 900}) {
    std::vector<WorkerRoom> rooms = IdleRooms({room});
    rooms[0].free -= Place(rooms, Spread, Share::kHalf).value().allotment;
    EXPECT_TRUE(Place(rooms, Spread, Share::kHalf).has_value()) << room;
  }
}

TEST(Placement, ARoomOfTwiceTheNeedGivesMoreThanTheNeed) {
  const auto need = [](int workers) { return MemoryNeed{4080 * kGiB / workers, 90 * kGiB}; };
  const auto allotment = [&](int64_t room) {
    return Place(std::vector<WorkerRoom>(255, {0, room, room}), need, Share::kHalf)->allotment;
  };
  EXPECT_EQ(allotment(24 * kGiB), 20 * kGiB);
  EXPECT_EQ(allotment(32 * kGiB), 24 * kGiB);
}

TEST(Placement, MoreMemoryNeverGivesAJobLess) {
  std::mt19937_64 random(1);
  const auto below = [&](int64_t end) { return static_cast<int64_t>(random() % end); };
  for (int trial = 0; trial < 400; ++trial) {
    const int64_t shared = 840 * below(10);  // Any number of workers up to 8 divides it.
    const int64_t own = 1 + below(300);
    const int64_t factor = 1 + below(6);
    const auto need = [&](int workers) {
      return MemoryNeed{shared / workers + own, factor * (shared / workers + own)};
    };
    const Share share = trial % 2 == 0 ? Share::kHalf : Share::kAll;
    std::vector<WorkerRoom> rooms(1 + below(8));
    int64_t before = 0;
    for (int step = 0; step < 100; ++step) {
      rooms[below(std::ssize(rooms))].free += below(400);
      const Placement placement = Place(rooms, need, share).value_or(Placement());
      const int64_t total = placement.allotment * std::ssize(placement.workers);
      ASSERT_GE(total, before) << "trial " << trial << ", step " << step;
      before = total;
    }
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

// With a disk, 10 MiB on each worker will do.
MemoryNeed Spilling(int workers) {
  return {120 * kMiB / workers, 240 * kMiB / workers, 10 * kMiB, 120 * kMiB / workers};
}

std::vector<WorkerRoom> WithDisks(std::vector<WorkerRoom> rooms, int64_t mebibytes) {
  for (WorkerRoom& room : rooms) room.scratch_budget = room.scratch_free = mebibytes * kMiB;
  return rooms;
}

TEST(Placement, AJobThatFitsInMemoryWaitsForItAndGetsNoDisk) {
  std::vector<WorkerRoom> rooms = WithDisks(IdleRooms({60, 60}), 500);
  EXPECT_EQ(Place(rooms, Spilling, Share::kHalf).value().scratch, 0);
  rooms[0].free -= 1;
  EXPECT_FALSE(Place(rooms, Spilling, Share::kHalf).has_value());
}

TEST(Placement, AJobInMemoryGetsTheHelpfulScratchSpaceThatAllItsWorkersHave) {
  const auto need = [](int) {
    return MemoryNeed{.least = 9 * kMiB, .ample = kGiB, .helpful_disk_bytes = 50};
  };
  std::vector<WorkerRoom> rooms = WithDisks(IdleRooms({60, 60, 1}), 1);
  rooms[2].scratch_free = 0;
  EXPECT_EQ(Place(rooms, need, Share::kHalf).value().scratch, 50);
  rooms[1].scratch_free = 20;
  EXPECT_EQ(Place(rooms, need, Share::kHalf).value().scratch, 20);
}

TEST(Placement, AJobThatSpillsGetsAllTheMemoryOfTheWorkersThatHaveDisks) {
  std::vector<WorkerRoom> rooms = WithDisks(IdleRooms({30, 35, 30, 9}), 60);
  rooms[1].scratch_free = 0;
  const Placement placement = Place(rooms, Spilling, Share::kHalf).value();
  EXPECT_EQ(placement.workers, (std::vector<int64_t>{0, 2}));
  EXPECT_EQ(placement.allotment, 30 * kMiB);
  EXPECT_EQ(placement.scratch, 60 * kMiB);

  rooms[2].scratch_free -= 1;
  EXPECT_FALSE(Place(rooms, Spilling, Share::kHalf).has_value());
  EXPECT_EQ(Shortfall(rooms, Spilling), std::nullopt);
  EXPECT_NE(Shortfall(rooms, Spread), std::nullopt);
}

TEST(Placement, AShortfallNamesTheScratchSpaceThatWouldDo) {
  const std::string need =
      "the job needs 60 MiB of memory on each of 2 workers, or 4 workers of 32 MiB, or 10 MiB of "
      "memory and 60 MiB of scratch space on each of 2 workers; the pool has 2 workers of 32 MiB ";
  EXPECT_EQ(Shortfall(IdleRooms({32, 32}), Spilling),
            need + "without scratch space (--scratch-dir)");
  EXPECT_EQ(Shortfall(WithDisks(IdleRooms({32, 32}), 59), Spilling),
            need + "with 59 MiB of scratch space");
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
