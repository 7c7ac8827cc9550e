// A job that goes on from any of its checkpoints, on any pool, ends with the same bytes.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>
#include <string>

#include "tests/support/run_job.h"

namespace shardmeans {
namespace {

struct ResumedJob {
  std::string name;
  std::string problem;
  int rows = 0;
  int start_rows = 0;
  std::string skipped_phase;  // Some checkpoint must spare the job all of it.
};

void PrintTo(const ResumedJob& job, std::ostream* out) { *out << job.problem; }

// All of a result that may not depend on how the job ran.
auto OutcomeOf(const LocalResult& result) {
  const v1::Report& report = result.report;
  std::set<std::pair<std::string, double>> costs;
  for (const v1::Phase& phase : report.phases()) {
    if (phase.has_cost()) costs.emplace(phase.name(), phase.cost());
  }
  std::string estimates;
  for (const v1::Estimate& estimate : report.estimates()) estimates += estimate.DebugString();
  return std::tuple(report.cost(), report.estimate(), report.lower_bound(), report.warnings_size(),
                    costs, estimates, result.centers.values(), result.labels, result.sizes,
                    result.loads, result.center_rows);
}

bool RanPhase(const v1::Report& report, const std::string& name) {
  return std::ranges::any_of(report.phases(), [&](const v1::Phase& phase) {
    return phase.name() == name && phase.rounds() > 0;
  });
}

class Resuming : public testing::TestWithParam<ResumedJob> {
 protected:
  Resuming() {
    if (GetParam().start_rows > 0) inputs_.centers = MakeGroups(GetParam().start_rows, 3, 2, 1, 2);
  }

  absl::StatusOr<LocalResult> Attempt(FakeCheckpoints* checkpoints,
                                      LocalOptions options = {}) const {
    options.checkpoints = checkpoints;
    return RunLocally(inputs_, ProblemOf("effort: EFFORT_FAST " + GetParam().problem), options);
  }

  LocalInputs inputs_{MakeGroups(GetParam().rows, 3, 12, 3, 1)};
};

TEST_P(Resuming, FromEachCheckpointGivesTheSameBytes) {
  const LocalResult calm = Attempt(nullptr).value();
  FakeCheckpoints all;
  const LocalResult saving = Attempt(&all).value();
  EXPECT_EQ(OutcomeOf(saving), OutcomeOf(calm));
  EXPECT_EQ(saving.report.rounds(), calm.report.rounds());
  ASSERT_GT(all.saved.size(), 1);

  bool skipped = false;
  int64_t spared = 0;
  for (int i = 0; i < all.saved.size(); ++i) {
    SCOPED_TRACE(i);
    FakeCheckpoints from(all.saved[i]);
    const auto resumed = Attempt(&from, {.workers = 1 + 2 * (i % 2), .budget_bytes = 0});
    ASSERT_EQ(resumed.status(), absl::OkStatus());
    ASSERT_EQ(from.rejection, "");
    ASSERT_EQ(OutcomeOf(*resumed), OutcomeOf(calm));
    // Or a job could seem to make progress for ever.
    EXPECT_LT(from.saved.size(), all.saved.size() - i);
    const v1::Report& report = resumed->report;
    EXPECT_NEAR(report.rounds() + report.resumed_rounds(), calm.report.rounds(), 1);
    EXPECT_EQ(report.seeding_rounds(), calm.report.seeding_rounds());
    EXPECT_GE(report.resumed_rounds(), std::max<int64_t>(spared, 1));
    spared = report.resumed_rounds();
    skipped |= !RanPhase(report, GetParam().skipped_phase);
  }
  EXPECT_TRUE(skipped || GetParam().skipped_phase.empty());
}

INSTANTIATE_TEST_SUITE_P(
    EachKindOfLoop, Resuming,
    testing::Values(ResumedJob{"Tiles", "k: 60", 4000, 0, "relocate"},
                    ResumedJob{"NoSummary", "k: 20 power: 1", 300, 0, "relocate"},
                    ResumedJob{"AmongPoints", "k: 8 center_domain: CENTER_DOMAIN_POINTS", 34000, 0,
                               "prune"},
                    ResumedJob{"Start", "k: 9", 3000, 9, "start"},
                    ResumedJob{"Certified", "k: 5 certify: true", 100, 0, "certify"},
                    ResumedJob{"Locate", "task: TASK_LOCATE price: 30", 400, 0, "prune"},
                    ResumedJob{"Estimate", "task: TASK_ESTIMATE k_values: [40, 30, 9, 7, 2]", 500},
                    ResumedJob{"Both", "k: 5 method: METHOD_BOTH", 100, 0, "prune"}),
    [](const auto& info) { return info.param.name; });

class Checkpointing : public testing::Test {
 protected:
  absl::StatusOr<LocalResult> Attempt(FakeCheckpoints& checkpoints,
                                      LocalOptions options = {}) const {
    options.checkpoints = &checkpoints;
    return RunLocally(inputs_, ProblemOf("k: 3 effort: EFFORT_FAST"), options);
  }

  LocalInputs inputs_{MakeGroups(30, 2, 5, 3, 1)};
  FakeCheckpoints all_;
  const LocalResult calm_ = Attempt(all_).value();
};

TEST_F(Checkpointing, ADamagedOneIsRejectedAndChangesNothing) {
  const SavedCheckpoint& good = all_.saved[2];
  std::vector<SavedCheckpoint> damaged = {{"no note", good.bytes},
                                          {good.note, good.bytes.substr(0, good.bytes.size() - 1)}};
  for (size_t at = 0; at < good.bytes.size(); at += 23) damaged.emplace_back(good).bytes[at] ^= 1;
  for (const SavedCheckpoint& checkpoint : damaged) {
    FakeCheckpoints from(checkpoint);
    const LocalResult result = Attempt(from).value();
    ASSERT_NE(from.rejection, "");
    ASSERT_EQ(OutcomeOf(result), OutcomeOf(calm_));
    ASSERT_EQ(result.report.resumed_rounds(), 0);
  }
}

TEST_F(Checkpointing, AJobMayGoOnFromMemoryToDiskAndBack) {
  inputs_.points = MakeGroups(3000, 2, 5, 3, 1);
  const LocalOptions on_disk = {.workers = 3, .scratch_bytes = kGiB, .spill_all = true};
  for (const auto& [before, after] : {std::pair(LocalOptions(), on_disk), {on_disk, {}}}) {
    FakeCheckpoints first;
    const LocalResult calm = Attempt(first, before).value();
    for (const SavedCheckpoint& checkpoint : first.saved) {
      FakeCheckpoints from(checkpoint);
      const LocalResult resumed = Attempt(from, after).value();
      ASSERT_GT(resumed.report.resumed_rounds(), 0);
      ASSERT_EQ(resumed.report.spilled_bytes() > 0, after.spill_all);
      ASSERT_EQ(OutcomeOf(resumed), OutcomeOf(calm));
    }
  }
}

TEST_F(Checkpointing, OneOfOtherCellsIsRejected) {
  inputs_.points = MakeGroups(30, 2, 5, 3, 2);
  FakeCheckpoints from(all_.saved.back());
  FakeCheckpoints fresh;
  EXPECT_EQ(OutcomeOf(Attempt(from).value()), OutcomeOf(Attempt(fresh).value()));
  EXPECT_THAT(from.rejection, testing::HasSubstr("other cells"));
}

// The messages include each read of the old checkpoint, and each write of the new ones.
TEST_F(Checkpointing, WhicheverMessageFailsTheNextAttemptGivesTheSameBytes) {
  const SavedCheckpoint& late = all_.saved[all_.saved.size() - 3];
  for (int64_t message = 0;; ++message) {
    FakeCheckpoints failing(late);
    const absl::Status status = Attempt(failing, {.fail_message = message}).status();
    if (status.ok()) {
      EXPECT_GT(message, 20);
      break;
    }
    ASSERT_EQ(status.code(), absl::StatusCode::kUnavailable) << message;
    ASSERT_EQ(failing.rejection, "") << message;
    FakeCheckpoints next(failing.saved.empty() ? late : failing.saved.back());
    ASSERT_EQ(OutcomeOf(Attempt(next).value()), OutcomeOf(calm_)) << message;
    ASSERT_EQ(next.rejection, "") << message;
  }
}

}  // namespace
}  // namespace shardmeans
