#include "bench/simulate/simulated_cluster.h"

#include "gmock/gmock.h"
#include "server/plans/rounds.h"
#include "shardmeans/cluster/v1/tuned.pb.h"
#include "tests/support/run_job.h"
#include "worker/runtime/exchange.h"

namespace shardmeans::simulate {
namespace {

// Any request with a reply can stand for a test's step.
using Request = wire::Drop;

// A processor clock that moves only when a step says so.
double processor_clock = 0;

// One round of `step`, with a latency of a second, and bytes that take no time.
absl::StatusOr<Costs> RoundOf(absl::Status (*step)(Shard&, const Request&, Request::Reply&),
                              int workers, int threads) {
  Steps steps;
  steps.Add(step);
  const LocalInputs inputs;
  SimulatedCluster cluster(inputs,
                           {.workers = workers,
                            .threads = threads,
                            .links = {.bytes_per_second = 1e18, .latency = 1},
                            .processor_seconds = [] { return processor_clock; }},
                           steps);
  v1::Report report;
  RETURN_IF_ERROR(Rounds(cluster, cluster, report).Run(Request()).status());
  return cluster.account().total();
}

absl::Status WorkInTurn(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  if (shard.rank() == 0) processor_clock += 100;
  Exchange exchange(shard, [](int /*from*/, RecordReader& records) {
    processor_clock += records.Read<double>();
  });
  if (shard.rank() == 0) exchange.Send(1, 50.0);
  exchange.Finish();
  return absl::OkStatus();
}

TEST(SimulatedCluster, AWorkerWaitsForWhatItsPeerHasYetToSend) {
  const Costs costs = RoundOf(WorkInTurn, 2, 1).value();
  // The command, the record and the reply each take a second.
  EXPECT_NEAR(costs.seconds, 153, 0.01);
  EXPECT_EQ(costs.work, 150);
  EXPECT_EQ(costs.slowest, 100);
  EXPECT_EQ(costs.busy, 75);
}

absl::Status WorkInLoop(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  shard.SetLimits(kMiB, 4);
  processor_clock += 7;
  shard.ParallelFor(9, [](int64_t /*task*/) { processor_clock += 10; });
  return absl::OkStatus();
}

TEST(SimulatedCluster, ALoopIsSharedByTheThreadsThatThePlanGrants) {
  const Costs costs = RoundOf(WorkInLoop, 1, 32).value();
  EXPECT_NEAR(costs.seconds, 2 + 7 + 30, 0.01);
  EXPECT_EQ(costs.work, 97);
  EXPECT_EQ(costs.serial, 7);
  EXPECT_EQ(costs.chain, 17);
}

absl::Status LeaveOneOut(Shard& shard, const Request& /*request*/, Request::Reply& /*reply*/) {
  if (shard.rank() > 0) Exchange(shard, [](int /*from*/, RecordReader& /*records*/) {}).Finish();
  return absl::OkStatus();
}

TEST(SimulatedCluster, WorkersThatWaitForeverFailTheRound) {
  EXPECT_THAT(std::string(RoundOf(LeaveOneOut, 3, 1).status().message()),
              testing::HasSubstr("forever"));
}

struct Simulated {
  Costs costs;
  uint64_t checksum;
};

Simulated SimulateJob(const LocalInputs& inputs, const std::string& problem, int workers,
                      int threads) {
  const JobSpec spec = ResolveJob(inputs.SpecFor(ProblemOf(problem))).value();
  SimulatedCluster cluster(inputs, {workers, threads, NeedOfJob(spec, workers).ample});
  Checkpoints none;
  const JobOutcome outcome = RunJob(spec, cluster, cluster, none).value();
  return {cluster.account().total(), cluster.ChecksumOf(outcome.outputs)};
}

TEST(SimulatedCluster, ManyWorkersReachTheBytesOfOneWithoutASquareOfMessages) {
  const LocalInputs inputs{MakeGroups(20000, 8, 500, 4, 1)};
  const std::string problem = "k: 2000 effort: EFFORT_FAST";
  const Simulated one = SimulateJob(inputs, problem, 1, 4);
  EXPECT_NE(one.checksum, SimulateJob(inputs, problem + " seed: 1", 1, 1).checksum);
  for (const int workers : {16, 256}) {
    const Simulated many = SimulateJob(inputs, problem, workers, 1);
    EXPECT_EQ(many.checksum, one.checksum);
    // A few for each worker and round, and beyond those one for each few KiB that move.
    EXPECT_LE(many.costs.messages, 4 * workers * many.costs.rounds + many.costs.bytes / (2 * kKiB))
        << workers << " workers";
  }
}

}  // namespace
}  // namespace shardmeans::simulate
