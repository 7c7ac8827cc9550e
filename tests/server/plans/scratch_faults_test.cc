// Whatever a scratch disk does wrong, the attempt fails, and never ends with a wrong result.
#include <cstdlib>

#include "gmock/gmock.h"
#include "tests/support/run_job.h"

namespace shardmeans {
namespace {

class ScratchFaults : public testing::Test {
 protected:
  absl::StatusOr<LocalResult> Attempt(LocalOptions options = {}) const {
    if (options.scratch_bytes == 0) options.scratch_bytes = kGiB;
    options.workers = 1;
    options.spill_all = true;
    return RunLocally(inputs_, problem_, options);
  }

  // Every access of a prediction is tried. A fit has thousands, so it takes a stride through them
  // unless costly tests are asked for.
  template <typename Try>
  void Sweep(int64_t LocalResult::*count, Try attempt) {
    for (const bool fits : {false, true}) {
      inputs_ = {MakeGroups(fits ? 2100 : 40, 2, 3, 50, 1)};
      if (!fits) inputs_.centers = MakeGroups(3, 2, 3, 50, 1);
      problem_ =
          ProblemOf(fits ? "k: 3 effort: EFFORT_FAST distances: true" : "task: TASK_PREDICT");
      const LocalResult calm = Attempt().value();
      ASSERT_GT(calm.*count, 20);
      const int64_t stride = fits && std::getenv("COSTLY_TESTS") == nullptr ? calm.*count / 100 : 1;
      for (int64_t i = 0; i < calm.*count; i += stride) {
        ASSERT_EQ(attempt(i).code(), absl::StatusCode::kUnavailable) << i;
      }
      EXPECT_EQ(attempt(calm.*count), absl::OkStatus());
    }
  }

  LocalInputs inputs_{MakeGroups(2100, 2, 3, 50, 1)};
  v1::Problem problem_ = ProblemOf("k: 3 effort: EFFORT_FAST");
};

TEST_F(ScratchFaults, FailingAnyAccessEndsTheAttempt) {
  Sweep(&LocalResult::scratch_accesses,
        [&](int64_t i) { return Attempt({.fail_scratch_access = i}).status(); });
}

TEST_F(ScratchFaults, OneWrongBitInAnyReadEndsTheAttempt) {
  Sweep(&LocalResult::scratch_reads,
        [&](int64_t i) { return Attempt({.corrupt_scratch_read = i}).status(); });
  EXPECT_THAT(std::string(Attempt({.corrupt_scratch_read = 0}).status().message()),
              testing::HasSubstr("in memory gave back other bytes"));
}

TEST_F(ScratchFaults, TooLittleSpaceIsNamed) {
  const absl::Status status = Attempt({.scratch_bytes = 20 * kKiB}).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted);
  EXPECT_THAT(std::string(status.message()), testing::HasSubstr("scratch space"));
}

}  // namespace

}  // namespace shardmeans
