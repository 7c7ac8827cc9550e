#include "worker/runtime/exchange.h"

#include <atomic>
#include <latch>
#include <numeric>
#include <optional>

#include "common/random.h"
#include "gmock/gmock.h"
#include "server/plans/rounds.h"
#include "shardmeans/cluster/v1/input.pb.h"
#include "shardmeans/cluster/v1/tuned.pb.h"
#include "tests/support/local_cluster.h"
#include "tests/worker/runtime/random_turns.h"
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

// What the workers of SendMixed are told.
struct Mixture {
  uint64_t seed = 0;
  int64_t wave_bytes = kWaveBytes;
  int turns = 60;
  int64_t most_records = 2000;  // For one pair in one turn.
  int64_t longest_tail = 0;

  // From none to the most, unlike for each pair and turn. In some turns all are few.
  int64_t Count(int from, int to, int turn) const {
    const int64_t counts[] = {0, 0, 1, 3, most_records / 50, most_records / 8, most_records};
    return counts[Random(seed, "counts").Fork(turn).Fork(from).Bits(to) % (2 + (seed + turn) % 6)];
  }
  std::string Tail(int64_t number) const {
    return std::string(Mix(number) % (longest_tail + 1), static_cast<char>(number));
  }
};

// Exchanges that follow each other at once, so that some workers are ahead of others.
absl::Status SendMixed(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  std::optional<RandomTurns::Part> part;
  if (shard.Find<RandomTurns*>() != nullptr) part.emplace(shard);
  const Mixture& mixture = shard.State<Mixture>();
  shard.SetLimits(mixture.wave_bytes, 1);
  for (int turn = 0; turn < mixture.turns; ++turn) {
    std::vector<int64_t> heard(shard.workers());
    Exchange exchange(shard, [&](int from, RecordReader& records) {
      const auto number = records.Read<int64_t>();
      EXPECT_EQ(number, 10000 * turn + heard[from]++);
      const std::string tail = mixture.Tail(number);
      EXPECT_EQ(std::string_view(records.Skip(tail.size()), tail.size()), tail);
    });
    // One peer after another, or all in turn.
    const int64_t run = turn % 2 == 0 ? mixture.most_records : 1;
    for (int64_t first = 0; first < mixture.most_records; first += run) {
      for (int to = 0; to < shard.workers(); ++to) {
        const int64_t end = std::min(first + run, mixture.Count(shard.rank(), to, turn));
        for (int64_t number = 10000 * turn + first; number < 10000 * turn + end; ++number) {
          exchange.Send(to, number, mixture.Tail(number));
        }
      }
    }
    if (turn % 3 == 0 && shard.rank() == turn % shard.workers()) exchange.CallForPause();
    exchange.Finish();
    for (int from = 0; from < shard.workers(); ++from) {
      EXPECT_EQ(heard[from], mixture.Count(from, shard.rank(), turn));
    }
  }
  return absl::OkStatus();
}

// Worker 0 sends worker 1 more than that has credit for, and then worker 2 many waves. Worker 1
// takes nothing until worker 2 has had half of those.
absl::Status SendPastBusyPeer(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  shard.SetLimits(kWaveBytes, 1);
  std::latch& heard = *shard.Get<std::latch*>();
  int64_t records_heard = 0;
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    records.Read<int64_t>();
    if (shard.rank() == 2 && ++records_heard == kRecords / 2) heard.count_down();
  });
  if (shard.rank() == 0) {
    for (int64_t i = 0; i < kWaveBytes / 2 / 8; ++i) exchange.Send(1, i);
    for (int64_t i = 0; i < kRecords; ++i) exchange.Send(2, i);
  }
  if (shard.rank() == 1) heard.wait();
  exchange.Finish();
  return absl::OkStatus();
}

// Workers 1 and 2 call for the same pause, and worker 1 then for a second.
absl::Status PauseTwice(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  int& pauses = shard.State<int>();
  Exchange exchange(
      shard, [](int /*from*/, RecordReader& /*records*/) {}, [&] { ++pauses; });
  if (shard.rank() > 0) exchange.CallForPause();
  if (shard.rank() == 1) exchange.CallForPause();
  exchange.Finish();
  return absl::OkStatus();
}

// Each worker sends the next a megabyte, and all others a word.
absl::Status SendToNext(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  shard.SetLimits(AmpleWaveBytes(shard.workers()), 1);
  const std::string row(kKiB - sizeof(int), 'x');
  const auto next = [&](int rank) { return (rank + 1) % shard.workers(); };
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    records.Skip(next(from) == shard.rank() ? kKiB : sizeof(int));
  });
  for (int to = 0; to < shard.workers(); ++to) {
    if (to != next(shard.rank())) exchange.Send(to, to);
  }
  for (int i = 0; i < 1000; ++i) exchange.Send(next(shard.rank()), i, row);
  exchange.Finish();
  return absl::OkStatus();
}

absl::Status KeepFinishedExchange(Shard& shard, const Request& /*request*/,
                                  Request::Reply& /*reply*/) {
  shard.SetLimits(kWaveBytes, 1);
  Exchange exchange(shard, [](int /*from*/, RecordReader& records) { records.Read<int64_t>(); });
  for (int64_t i = 0; i < kRecords; ++i) exchange.Send(static_cast<int>(i % shard.workers()), i);
  EXPECT_GT(shard.budget().used(), kWaveBytes / 4);
  exchange.Finish();
  // Credits may have come too late to be taken.
  EXPECT_LT(shard.budget().used(), kKiB);
  return absl::OkStatus();
}

absl::Status EchoLows(Shard& /*shard*/, const wire::SumColumns& request,
                      wire::SumColumns::Reply& reply) {
  reply.set_sums(request.SerializeAsString());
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

// Runs SendMixed under one schedule, and returns the most that a worker held.
int64_t PeakUnderRandomTurns(int workers, const Mixture& mixture) {
  RandomTurns turns(workers, mixture.seed);
  Rig rig(SendMixed, {.workers = workers, .carrier = &turns});
  for (int rank = 0; rank < workers; ++rank) {
    rig.cluster.shard(rank).Make<RandomTurns*>(&turns);
    rig.cluster.shard(rank).Make<Mixture>(mixture);
  }
  EXPECT_EQ(rig.Run(), absl::OkStatus());
  return rig.report.peak_worker_bytes();
}

TEST(Exchange, KeepsItsOrderAndItsBoundUnderAnyDelays) {
  for (const int workers : {2, 3, 4, 5, 7, 12, 33}) {
    for (uint64_t seed = 0; seed < 120 / workers; ++seed) {
      SCOPED_TRACE(testing::Message() << workers << " workers, seed " << seed);
      const int64_t wave_bytes = workers * (seed % 2 == 0 ? 256 : 1024);
      const Mixture mixture{seed, wave_bytes, 6, 600 / workers + 20, /*longest_tail=*/24};
      EXPECT_LE(PeakUnderRandomTurns(workers, mixture), kWavesHeld * wave_bytes);
    }
  }
}

TEST(Exchange, GoesOnWithRecordsThatAreLargerThanItsRoom) {
  for (const int workers : {1, 2, 4, 5, 9}) {
    for (uint64_t seed = 0; seed < 6; ++seed) {
      SCOPED_TRACE(testing::Message() << workers << " workers, seed " << seed);
      const Mixture mixture{seed, seed % 2 == 0 ? 0 : 700, 6, 16, /*longest_tail=*/1000};
      // A record for each peer in this exchange and in the next, and two that are being sent.
      EXPECT_LE(PeakUnderRandomTurns(workers, mixture), (2 * workers + 4) * 1100);
    }
  }
}

TEST(Exchange, HoldsNoMemoryOnceItHasFinished) {
  for (const int workers : {1, 3, 6}) {
    EXPECT_EQ(Rig(KeepFinishedExchange, {.workers = workers}).Run(), absl::OkStatus());
  }
}

TEST(Exchange, APeerWithoutRoomHoldsUpNoOther) {
  std::latch heard(1);
  Rig rig(SendPastBusyPeer, {.workers = 3});
  for (int rank = 0; rank < 3; ++rank) rig.cluster.shard(rank).Make<std::latch*>(&heard);
  EXPECT_EQ(rig.Run(), absl::OkStatus());
}

TEST(Exchange, CallsForTheSamePauseCountOnce) {
  Rig rig(PauseTwice, {.workers = 3});
  ASSERT_EQ(rig.Run(), absl::OkStatus());
  EXPECT_EQ(rig.cluster.shard(0).State<int>(), 2);
  EXPECT_EQ(rig.cluster.shard(1).State<int>(), 0);
  EXPECT_EQ(rig.cluster.shard(2).State<int>(), 1);
}

TEST(Exchange, MessagesGrowWithTheDataAndNotWithThePairs) {
  constexpr int kWorkers = 64;
  Rig rig(SendToNext, {.workers = kWorkers});
  ASSERT_EQ(rig.Run(), absl::OkStatus());
  // Four packets and a credit, a report and a bundle.
  EXPECT_LE(rig.cluster.messages(), 7 * kWorkers);
  EXPECT_EQ(rig.report.waves(), 0);
}

absl::Status SendEachAPacket(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  const std::string tail(LongestParcel(shard.workers()), 'x');
  Exchange exchange(
      shard, [&](int /*from*/, RecordReader& records) { records.Skip(sizeof(int) + tail.size()); });
  for (int to = 0; to < shard.workers(); ++to) exchange.Send(to, to, tail);
  exchange.Finish();
  return absl::OkStatus();
}

TEST(Exchange, WhereAllPairsHaveAPacketTheHubIsIdle) {
  Rig rig(SendEachAPacket, {.workers = 16});
  ASSERT_EQ(rig.Run(), absl::OkStatus());
  EXPECT_EQ(rig.cluster.messages(), 16 * 15);
}

TEST(Exchange, ASmallOneTakesTwoMessagesForEachOfManyWorkers) {
  Rig rig(GreetAll, {.workers = 256});
  ASSERT_EQ(rig.Run(), absl::OkStatus());
  EXPECT_EQ(rig.cluster.messages(), 2 * 255);
  EXPECT_EQ(rig.report.max_round_bytes(), 256 * sizeof(int));
}

TEST(Exchange, ABrokenLinkEndsTheRoundOnEveryWorker) {
  Rig rig(SendSkewed, {.workers = 3, .fail_message = 7});
  EXPECT_EQ(rig.Run().code(), absl::StatusCode::kUnavailable);
}

// Counts what the coordinator sends.
class CountingCluster : public LocalCluster {
 public:
  using LocalCluster::LocalCluster;
  absl::StatusOr<std::vector<Answer>> Run(const std::vector<Command>& commands) override {
    for (const Command& command : commands) command_bytes += command.request->size();
    return LocalCluster::Run(commands);
  }
  size_t command_bytes = 0;
};

TEST(Shard, ALargeRequestLeavesTheCoordinatorOnceAndReachesAll) {
  wire::SumColumns request;
  for (int i = 0; i < 70001; ++i) request.add_lows(i);
  Steps steps;
  steps.Add(EchoLows);
  const LocalInputs inputs;
  for (const int workers : {4, 7, 20}) {
    CountingCluster cluster(inputs, {.workers = workers}, steps);
    JobObserver observer;
    v1::Report report;
    const auto replies = OrAbort(Rounds(cluster, observer, report).Run(request));
    for (const auto& reply : replies) EXPECT_TRUE(reply.sums() == request.SerializeAsString());
    EXPECT_EQ(cluster.command_bytes, request.ByteSizeLong());
    EXPECT_EQ(report.waves(), 0);
  }
}

TEST(Shard, ALargeRequestKeepsToTheLeastPackets) {
  struct Gauge : Carrier {
    void Send(int from, int to, Packet packet) override {
      if (packet.size() > kKiB) ++oversized;
      cluster->shard(to).Deliver(from, std::move(packet));
    }
    LocalCluster* cluster = nullptr;
    std::atomic<int> oversized = 0;
  } gauge;
  constexpr int kWorkers = 4;
  wire::SumColumns request;
  for (int i = 0; i < 70001; ++i) request.add_lows(i);
  Steps steps;
  steps.Add(EchoLows);
  const LocalInputs inputs;
  LocalCluster cluster(inputs, {.workers = kWorkers, .carrier = &gauge}, steps);
  gauge.cluster = &cluster;
  for (int rank = 0; rank < kWorkers; ++rank) cluster.shard(rank).SetLimits(2 * kKiB * kWorkers, 1);
  JobObserver observer;
  v1::Report report;
  ASSERT_EQ(Rounds(cluster, observer, report).Run(request).status(), absl::OkStatus());
  EXPECT_GT(cluster.messages(), request.ByteSizeLong() / kKiB);
  EXPECT_EQ(gauge.oversized, 0);
}

TEST(RecordReader, ReadsAcrossThePiecesOfAPacket) {
  const Packet packet({"ab", "", "c", "defg", "h"}, nullptr);
  RecordReader reader(packet);
  const char* first = reader.Skip(1);
  const char* second = reader.Skip(4);
  const char* third = reader.Skip(3);
  EXPECT_EQ(std::string(first, 1) + std::string(second, 4) + std::string(third, 3), "abcdefgh");
  EXPECT_TRUE(reader.done());
  EXPECT_THROW(reader.Skip(1), RoundAborted);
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
