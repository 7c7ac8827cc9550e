#include "server/jobs/job_queue.h"

#include <gmock/gmock.h>

#include <thread>

#include "absl/strings/match.h"
#include "server/plans/widening.h"
#include "tests/server/jobs/fake_coordinator.h"

namespace shardmeans {
namespace {

using testing::HasSubstr;

AttemptEnd Lost() { return {absl::UnavailableError("the worker was lost")}; }

v1::Job Saving() {
  v1::Job job;
  job.mutable_problem()->set_certify(true);
  return job;
}

class JobQueueTest : public testing::Test {
 protected:
  JobQueueTest() { Restart({.limits = {.max_attempts = 3}}); }

  void Restart(const QueueOptions& options) {
    it_.reset();
    it_.emplace(Store::Open(folder_.path(), disk_).value(), options);
    EXPECT_EQ(it_->queue.Start(), absl::OkStatus());
  }

  std::string Submit(int64_t need, const v1::Job& job = {}) {
    return it_->Submit(need, job).value().name();
  }
  bool Runs(const std::string& name) {
    return Eventually([&] { return it_->Job(name).state() == v1::Job::RUNNING; });
  }
  bool WaitsBecause(const std::string& name, const std::string& words) {
    return Eventually([&] { return absl::StrContains(it_->Job(name).wait_reason(), words); });
  }

  ScratchFolder folder_;
  Disk disk_{/*durable=*/true};
  std::optional<FakeCoordinator> it_;
};

TEST_F(JobQueueTest, AJobThatMovesToOtherProcessorsSaysSo) {
  const std::string name = Submit(10);
  ASSERT_TRUE(Runs(name));
  it_->pool.instruction_set = "neon";
  it_->pool.Decide(name, Lost());
  it_->pool.Decide(name);
  const v1::Report report = it_->AwaitEnd(name).report();
  EXPECT_THAT(report.instruction_sets(), testing::ElementsAre("avx2", "neon"));
  EXPECT_THAT(report.warnings(), testing::ElementsAre(HasSubstr("may round differently")));
}

TEST_F(JobQueueTest, AJobIsRunAgainAfterEachLostAttempt) {
  const std::string name = Submit(10);
  it_->pool.Decide(name, Lost());
  it_->pool.Decide(name, Lost());
  it_->pool.Decide(name);
  EXPECT_EQ(it_->AwaitEnd(name).attempts(), 3);
  EXPECT_EQ(it_->Arrays(it_->queue.Get(name).value()), FakeResults());
  EXPECT_EQ(it_->pool.reserved(), 0);
}

TEST_F(JobQueueTest, AJobThatNeedsFloat64GetsMoreMemoryIfThePoolHasIt) {
  Restart({.limits = {.max_attempts = 1}});
  const std::string name = Submit(40);
  it_->pool.Decide(name, {Float64Needed()});
  EXPECT_TRUE(Eventually([&] { return it_->pool.reserved() == 80; }));
  it_->pool.Decide(name);
  EXPECT_EQ(it_->AwaitEnd(name).state(), v1::Job::SUCCEEDED);

  const std::string large = Submit(60);
  it_->pool.Decide(large, {Float64Needed()});
  EXPECT_THAT(it_->AwaitEnd(large).error().message(),
              testing::AllOf(HasSubstr("need float64"), HasSubstr("the job needs 120")));
}

TEST_F(JobQueueTest, LostAttemptsAreLimitedAcrossRestartsButExcusedOnesAreNot) {
  const std::string name = Submit(10);
  for (int i = 0; i < 5; ++i) it_->pool.Decide(name, {Lost().cause, /*excused=*/true});
  it_->pool.Decide(name, Lost());
  ASSERT_TRUE(Eventually([&] { return it_->Job(name).attempts() == 7; }));
  Restart({.limits = {.max_attempts = 3}});
  it_->pool.Decide(name, Lost());
  it_->pool.Decide(name, Lost());
  const v1::Job job = it_->AwaitEnd(name);
  EXPECT_EQ(job.state(), v1::Job::FAILED);
  EXPECT_EQ(job.attempts(), 9);
  EXPECT_EQ(job.error().message(),
            "gave up after 3 attempts (--max-attempts): the worker was lost");
}

TEST_F(JobQueueTest, AttemptsThatSaveACheckpointAreNotLimitedAndKeepAllWorkers) {
  const QueueOptions options = {.limits = {.max_attempts = 1, .checkpoint_after = {}}};
  Restart(options);
  it_->pool.workers = 4;
  const std::string name = Submit(10, Saving());
  for (int i = 0; i < 5; ++i) it_->pool.Decide(name, Lost());
  ASSERT_TRUE(Eventually([&] { return it_->Job(name).attempts() == 6; }));
  EXPECT_EQ(it_->pool.last_width, 4);
  Restart(options);
  it_->pool.Decide(name);
  EXPECT_EQ(it_->AwaitEnd(name).report().resumed_rounds(), 6);
  EXPECT_FALSE(std::filesystem::exists(it_->store->PathOf(name, kCheckpointRole)));
}

TEST_F(JobQueueTest, ACancelledJobLeavesNoCheckpoint) {
  Restart({.limits = {.checkpoint_after = {}}});
  for (int i = 0; i < 20; ++i) {
    const std::string name = Submit(10, Saving());
    ASSERT_TRUE(Runs(name));
    ASSERT_EQ(it_->queue.Cancel(name).status(), absl::OkStatus());
  }
  it_.reset();
  EXPECT_TRUE(std::filesystem::is_empty(folder_.path() + "/files"));
}

TEST_F(JobQueueTest, AJobPausesAfterItsSecondLostAttemptAndLetsOthersRun) {
  Restart({.retry_pause = absl::Hours(1)});
  const std::string name = Submit(100);
  it_->pool.Decide(name, Lost());
  it_->pool.Decide(name, Lost());
  ASSERT_TRUE(Eventually([&] {
    const v1::Job job = it_->Job(name);
    return job.attempts() == 2 && job.state() == v1::Job::QUEUED;
  }));
  EXPECT_TRUE(Runs(Submit(100)));
  EXPECT_TRUE(WaitsBecause(name, "the worker was lost"));
}

TEST_F(JobQueueTest, AJobNeverPausesAfterLosingAWorker) {
  Restart({.retry_pause = absl::Hours(1)});
  const std::string name = Submit(100);
  for (int i = 0; i < 3; ++i) it_->pool.Decide(name, {.cause = Lost().cause, .lost_worker = true});
  it_->pool.Decide(name);
  EXPECT_EQ(it_->AwaitEnd(name).state(), v1::Job::SUCCEEDED);
}

TEST_F(JobQueueTest, AttemptsAfterTheThirdRunOnEverFewerWorkers) {
  it_->pool.workers = 5;
  const std::string name = Submit(10);
  int attempts = 0;
  for (const int width : {5, 5, 5, 2, 1, 1}) {
    ++attempts;
    ASSERT_TRUE(Eventually([&] { return it_->Job(name).attempts() == attempts; }));
    EXPECT_EQ(it_->pool.last_width, width) << attempts;
    it_->pool.Decide(name, {.cause = Lost().cause, .excused = true});
  }
}

TEST_F(JobQueueTest, AJobThatKillsWorkersTakesNoOtherJobWithIt) {
  Restart({.limits = {.max_attempts = 2}});
  const std::string killer = Submit(10);
  const std::string bystander = Submit(10);
  ASSERT_TRUE(Runs(bystander));
  it_->pool.Decide(killer, Lost());
  EXPECT_TRUE(WaitsBecause(killer, "runs alone"));
  it_->pool.Decide(bystander, Lost());
  ASSERT_TRUE(Runs(killer));
  EXPECT_TRUE(WaitsBecause(bystander, "runs alone"));
  it_->pool.Decide(killer, Lost());
  it_->pool.Decide(bystander);
  EXPECT_EQ(it_->AwaitEnd(killer).state(), v1::Job::FAILED);
  EXPECT_EQ(it_->AwaitEnd(bystander).state(), v1::Job::SUCCEEDED);
}

TEST_F(JobQueueTest, AJobsOwnFailureIsFinal) {
  const std::string name = Submit(10);
  it_->pool.Decide(name, {absl::InvalidArgumentError("row 3 holds \xff")});
  const v1::Job job = it_->AwaitEnd(name);
  EXPECT_EQ(job.attempts(), 1);
  EXPECT_EQ(job.error().message(), "row 3 holds ?");
}

TEST_F(JobQueueTest, ATooLargeJobIsRefusedUnlessThereAreNoWorkersToJudgeBy) {
  EXPECT_THAT(std::string(it_->Submit(101).status().message()), HasSubstr("needs 101 B"));
  it_->pool.SetBudget(0);
  const std::string name = Submit(101);
  EXPECT_TRUE(WaitsBecause(name, "no workers"));
  it_->pool.SetBudget(100);
  EXPECT_TRUE(WaitsBecause(name, "needs 101 B"));
  it_->pool.SetBudget(101);
  EXPECT_TRUE(Runs(name));
}

TEST_F(JobQueueTest, ASmallJobPassesOneThatWaitsForMemory) {
  const std::string first = Submit(60);
  const std::string large = Submit(60);
  EXPECT_TRUE(Runs(Submit(40)));
  EXPECT_TRUE(Runs(first));
  EXPECT_TRUE(WaitsBecause(large, "other jobs hold the memory"));
  it_->pool.Decide(first);
  EXPECT_TRUE(Runs(large));
}

TEST_F(JobQueueTest, NoJobPassesOneThatHasWaitedLong) {
  Restart({.patience = absl::ZeroDuration()});
  const std::string first = Submit(60);
  const std::string large = Submit(100);
  EXPECT_TRUE(WaitsBecause(Submit(1), "earlier jobs are waiting"));
  it_->pool.Decide(first);
  EXPECT_TRUE(Runs(large));
}

TEST_F(JobQueueTest, CancelFreesTheMemoryAndLasts) {
  const std::string name = Submit(100);
  ASSERT_TRUE(Runs(name));
  EXPECT_EQ(it_->queue.Cancel(name).value().state(), v1::Job::CANCELLED);
  EXPECT_TRUE(Runs(Submit(100)));
  Restart({});
  EXPECT_EQ(it_->Job(name).state(), v1::Job::CANCELLED);
}

TEST_F(JobQueueTest, ACancelAsTheAttemptBeginsFreesTheMemory) {
  for (int i = 0; i < 200; ++i) {
    const std::string name = Submit(100);
    while (it_->pool.reserved() == 0) std::this_thread::yield();
    ASSERT_EQ(it_->queue.Cancel(name).status(), absl::OkStatus());
    ASSERT_TRUE(Eventually([&] { return it_->pool.reserved() == 0; }));
  }
}

TEST_F(JobQueueTest, ADeadlineEndsAJobThatWaits) {
  it_->pool.SetBudget(0);
  v1::Job job;
  job.mutable_timeout()->set_nanos(1000);
  EXPECT_THAT(it_->AwaitEnd(Submit(1, job)).error().message(),
              HasSubstr("timeout of 1us; no workers are connected"));
}

TEST_F(JobQueueTest, AModelOutlivesItsTtlWhileAJobUsesIt) {
  v1::Job expiring;
  expiring.mutable_ttl()->set_seconds(60);
  const std::string model = Submit(1, expiring);
  it_->pool.Decide(model);
  it_->AwaitEnd(model);
  v1::Job prediction;
  prediction.mutable_centers()->set_job(model);
  const std::string user = Submit(1, prediction);
  const absl::Time later = absl::Now() + absl::Hours(1);
  EXPECT_EQ(it_->store->Tidy(later), absl::OkStatus());
  it_->pool.Decide(user);
  EXPECT_EQ(it_->AwaitEnd(user).state(), v1::Job::SUCCEEDED);
  EXPECT_EQ(it_->store->Tidy(later), absl::OkStatus());
  EXPECT_TRUE(absl::IsNotFound(it_->queue.Get(model).status()));
}

}  // namespace
}  // namespace shardmeans
