// Whatever fails, an attempt ends on every worker with the status that has it run again.
#include "gtest/gtest.h"
#include "tests/support/run_job.h"

namespace shardmeans {
namespace {

class Faults : public testing::Test {
 protected:
  static constexpr int kWorkers = 2;

  absl::StatusOr<LocalResult> Attempt(LocalOptions options = {}) const {
    options.workers = kWorkers;
    return RunLocally(inputs_, ProblemOf("k: 3 effort: EFFORT_FAST distances: true"), options);
  }

 private:
  const LocalInputs inputs_{MakeGroups(12, 2, 3, 50, 1)};
};

TEST_F(Faults, LosingAnyWorkerAtAnyRoundEndsTheAttempt) {
  const absl::StatusOr<LocalResult> calm = Attempt();
  ASSERT_EQ(calm.status(), absl::OkStatus());
  for (int64_t round = 0; round < calm->report.rounds(); ++round) {
    for (int worker = 0; worker < kWorkers; ++worker) {
      ASSERT_EQ(Attempt({.lose_at_round = round, .lost_worker = worker}).status().code(),
                absl::StatusCode::kUnavailable)
          << "worker " << worker << " at round " << round;
    }
  }
  EXPECT_EQ(Attempt({.lose_at_round = calm->report.rounds()}).status(), absl::OkStatus());
}

TEST_F(Faults, FailingAnyMessageEndsTheAttempt) {
  const absl::StatusOr<LocalResult> calm = Attempt();
  ASSERT_EQ(calm.status(), absl::OkStatus());
  ASSERT_GT(calm->messages, 0);
  for (int64_t message = 0; message < calm->messages; ++message) {
    ASSERT_EQ(Attempt({.fail_message = message}).status().code(), absl::StatusCode::kUnavailable)
        << "message " << message;
  }
  EXPECT_EQ(Attempt({.fail_message = calm->messages}).status(), absl::OkStatus());
}

}  // namespace
}  // namespace shardmeans
