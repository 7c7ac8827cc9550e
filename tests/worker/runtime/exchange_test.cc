#include "worker/runtime/exchange.h"

#include <numeric>

#include "common/random.h"
#include "gmock/gmock.h"
#include "server/plans/rounds.h"
#include "shardmeans/cluster/v1/tuned.pb.h"
#include "tests/support/local_cluster.h"
#include "worker/runtime/record_buffer.h"

namespace shardmeans {
namespace {

// Any request with a reply can stand for a test's step.
using Request = wire::Drop;
using Step = absl::Status (*)(Shard&, const Request&, Request::Reply&);

constexpr int64_t kRecords = 20000;
constexpr int64_t kWaveBytes = 32 * kKiB;

struct Heard {
  std::vector<std::vector<int64_t>> from;
};

// Worker r sends r + 1 times kRecords numbers to worker 0, so that some finish long before others.
absl::Status SendSkewed(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  shard.SetLimits(kWaveBytes, 2);
  Heard& heard = shard.State<Heard>();
  heard.from.assign(shard.workers(), {});
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    heard.from[from].push_back(records.Read<int64_t>());
  });
  SendInParallel(shard, exchange, (shard.rank() + 1) * kRecords / 100,
                 [](int64_t task, Outgoing& outgoing) {
                   for (int64_t i = 0; i < 100; ++i) outgoing.Add(0, 100 * task + i);
                 });
  exchange.Finish();
  return absl::OkStatus();
}

// From none to several waves of records, unlike for each pair of workers and each turn.
int64_t MixedCount(int from, int to, int turn) {
  constexpr int64_t kCounts[] = {0, 0, 1, 3, 20, 150, 2000};
  return kCounts[Random(turn, "counts").Fork(from).Bits(to) % (2 + turn % 6)];
}

// Exchanges that follow each other at once, so that some workers are ahead of others.
absl::Status SendMixed(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  shard.SetLimits(kWaveBytes, 1);
  for (int turn = 0; turn < 60; ++turn) {
    std::vector<int64_t> heard(shard.workers());
    Exchange exchange(shard, [&](int from, RecordReader& records) {
      EXPECT_EQ(records.Read<int64_t>(), 10000 * turn + heard[from]++);
    });
    for (int to = 0; to < shard.workers(); ++to) {
      for (int64_t i = 0; i < MixedCount(shard.rank(), to, turn); ++i) {
        exchange.Send(to, 10000 * turn + i);
      }
    }
    exchange.Finish();
    for (int from = 0; from < shard.workers(); ++from) {
      EXPECT_EQ(heard[from], MixedCount(from, shard.rank(), turn));
    }
  }
  return absl::OkStatus();
}

absl::Status GreetAll(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  Exchange exchange(shard,
                    [](int from, RecordReader& records) { EXPECT_EQ(records.Read<int>(), from); });
  for (int to = 0; to < shard.workers(); ++to) exchange.Send(to, shard.rank());
  exchange.Finish();
  return absl::OkStatus();
}

absl::Status OverspendOnOneThread(Shard& shard, const Request& /*request*/,
                                  Request::Reply& /*reply*/) {
  shard.SetLimits(kWaveBytes, 2);
  Exchange exchange(shard, [](int /*from*/, RecordReader& /*records*/) {});
  shard.ParallelFor(
      8, [&](int64_t task) { const Buffer buffer(shard.rank() == 1 && task == 5 ? 2 * kGiB : 1); });
  exchange.Finish();
  return absl::OkStatus();
}

class Rig {
 public:
  Rig(Step step, const LocalOptions& options) : cluster(inputs_, options, steps_) {
    steps_.Add(step);
  }
  absl::Status Run() { return Rounds(cluster, observer_, report).Run(Request()).status(); }

 private:
  LocalInputs inputs_;
  Steps steps_;
  JobObserver observer_;

 public:
  LocalCluster cluster;
  v1::Report report;
};

TEST(Exchange, DeliversEachSendersRecordsOnceAndInOrderWithinItsWaves) {
  for (const int workers : {1, 2, 3, 5, 8}) {
    Rig rig(SendSkewed, {.workers = workers, .threads = 2});
    ASSERT_EQ(rig.Run(), absl::OkStatus());
    for (int from = 0; from < workers; ++from) {
      std::vector<int64_t> expected((from + 1) * kRecords);
      std::iota(expected.begin(), expected.end(), 0);
      EXPECT_EQ(rig.cluster.shard(0).State<Heard>().from[from], expected);
    }
    EXPECT_EQ(rig.report.waves() > 0, workers > 1);
    EXPECT_EQ(rig.report.max_round_bytes(), 8 * kRecords * workers * (workers + 1) / 2);
    // The rest is for the threads' records.
    EXPECT_LE(rig.report.peak_worker_bytes(), 3 * kWaveBytes + 128 * kKiB);
  }
}

TEST(Exchange, KeepsTheRecordsOfSuccessiveExchangesApart) {
  for (const int workers : {3, 6, 16, 40}) {
    Rig rig(SendMixed, {.workers = workers});
    ASSERT_EQ(rig.Run(), absl::OkStatus());
    EXPECT_LE(rig.report.peak_worker_bytes(), 3 * kWaveBytes);
  }
}

TEST(Exchange, ASmallOneTakesTwoMessagesForEachOfManyWorkers) {
  Rig rig(GreetAll, {.workers = 64});
  ASSERT_EQ(rig.Run(), absl::OkStatus());
  EXPECT_EQ(rig.cluster.messages(), 2 * 63);
  EXPECT_EQ(rig.report.max_round_bytes(), 64 * sizeof(int));
}

TEST(Exchange, ABrokenLinkEndsTheRoundOnEveryWorker) {
  Rig rig(SendSkewed, {.workers = 3, .fail_message = 7});
  EXPECT_EQ(rig.Run().code(), absl::StatusCode::kUnavailable);
}

TEST(Shard, AnExceededBudgetOnAnyThreadEndsTheRoundAndFreesItsMemory) {
  Rig rig(OverspendOnOneThread, {.workers = 3, .threads = 2});
  const absl::Status status = rig.Run();
  EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted);
  EXPECT_THAT(std::string(status.message()), testing::HasSubstr("budget of 1 GiB"));
  EXPECT_LT(rig.cluster.shard(1).budget().used(), kKiB);
}

}  // namespace
}  // namespace shardmeans
