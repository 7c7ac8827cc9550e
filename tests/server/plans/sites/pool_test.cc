// Neither the workers, their threads and budget, nor a fault shows in a result.
#include <cmath>
#include <cstdlib>

#include "tests/server/plans/sites/instance.h"

namespace shardmeans::sites {
namespace {

struct PooledJob {
  const char* name;
  Recipe recipe;
  const char* problem;
};

void PrintTo(const PooledJob& job, std::ostream* out) { *out << job.problem; }

class SitesOnAnyPool : public testing::TestWithParam<PooledJob> {
 protected:
  absl::StatusOr<LocalResult> Attempt(const LocalOptions& options) const {
    return instance_.Run(std::string("effort: EFFORT_FAST ") + GetParam().problem, options);
  }

  const Instance instance_{GetParam().recipe};
};

TEST_P(SitesOnAnyPool, GiveTheSameBytesAtTheLeastBudgetAndAfterALostWorker) {
  FakeCheckpoints all;
  const LocalResult calm = Attempt({.workers = 1, .checkpoints = &all}).value();
  for (const LocalOptions& options :
       {LocalOptions{.workers = 2, .threads = 3},
        LocalOptions{.workers = 5, .threads = 2, .budget_bytes = 0}}) {
    const LocalResult result = Attempt(options).value();
    EXPECT_EQ(BytesOf(result), BytesOf(calm)) << options.workers;
    EXPECT_EQ(result.report.rounds(), calm.report.rounds());
  }
  FakeCheckpoints lost;
  const LocalOptions failing{
      .lose_at_round = calm.report.rounds() - 1, .lost_worker = 1, .checkpoints = &lost};
  ASSERT_EQ(Attempt(failing).status().code(), absl::StatusCode::kUnavailable);
  FakeCheckpoints next;
  if (!lost.saved.empty()) next.inherited = lost.saved.back();
  EXPECT_EQ(BytesOf(Attempt({.workers = 1, .budget_bytes = 0, .checkpoints = &next}).value()),
            BytesOf(calm));
  EXPECT_EQ(next.rejection, "");
}

INSTANTIATE_TEST_SUITE_P(
    EachTask, SitesOnAnyPool,
    testing::Values(
        PooledJob{"Dense", {Form::kDense, 900, 300, 2, 2, true}, "k: 12 distances: true"},
        PooledJob{"Sparse", {Form::kSparse, 300, 100}, "k: 9 certify: true"},
        PooledJob{"ManyPairs", {Form::kSpace, 1200, 900, 3}, "k: 150"},
        PooledJob{"ManySites", {Form::kPlane, 30, 14000}, "k: 20"},
        PooledJob{"FewerPointsThanWorkers", {Form::kGlobe, 3, 5}, "k: 2 capacity: 2"},
        PooledJob{"Locate", {Form::kGlobe, 500, 200, 1, 1, true}, "task: TASK_LOCATE price: 9000"},
        PooledJob{"Estimate", {Form::kGaps, 200, 60}, "task: TASK_ESTIMATE k_values: [8, 30]"},
        PooledJob{"EqualSizes", {Form::kPlane, 600, 80, 2}, "k: 20 capacity: 30"},
        PooledJob{"Demands", {Form::kSparse, 150, 50, 1, 1, true, true}, "k: 14 capacity: 48"}),
    [](const auto& info) { return info.param.name; });

// Nearly all candidates lie in one clump, so the lists of the points there hold just one center.
LocalInputs ClumpedCandidates() {
  LocalInputs inputs{MakeGroups(1000, 2, 1, 0, 1)};
  std::vector<double> points = inputs.points.values();
  std::vector<double> sites = MakeGroups(1000, 2, 1, 0, 2).values();
  const std::vector<double> far = MakeGroups(120, 2, 60, 3000, 3).values();
  points.insert(points.end(), far.begin(), far.end());
  sites.insert(sites.end(), far.begin(), far.end());
  inputs.points = Table(2, points);
  inputs.candidates = Table(2, sites);
  return inputs;
}

TEST(SiteCheckpoints, EachOneLeadsToTheSameBytes) {
  const LocalInputs inputs = ClumpedCandidates();
  const v1::Problem problem = ProblemOf("k: 30 effort: EFFORT_FAST");
  FakeCheckpoints all;
  const LocalResult calm = RunLocally(inputs, problem, {.workers = 1, .checkpoints = &all}).value();
  const double cost = BruteForceCost(inputs.points, calm.centers, 2);
  EXPECT_NEAR(calm.report.cost(), cost, 1e-9 * cost);
  ASSERT_GT(all.saved.size(), 2);
  for (const SavedCheckpoint& checkpoint : all.saved) {
    FakeCheckpoints from(checkpoint);
    const LocalResult resumed =
        RunLocally(inputs, problem, {.workers = 2, .budget_bytes = 0, .checkpoints = &from})
            .value();
    EXPECT_EQ(from.rejection, "");
    EXPECT_EQ(BytesOf(resumed), BytesOf(calm));
    EXPECT_LT(from.saved.size(), all.saved.size());
  }
  FakeCheckpoints damaged({"no note", ""});
  EXPECT_EQ(BytesOf(*RunLocally(inputs, problem, {.checkpoints = &damaged})), BytesOf(calm));
  EXPECT_NE(damaged.rejection, "");
}

TEST(Swaps, AmongThePointsGiveTheSameBytesAtTheLeastBudget) {
  std::vector<double> values = MakeGroups(400, 3, 20, 3, 1).values();
  for (size_t i = 0; i < values.size(); i += 50) values[i] = NAN;
  const LocalInputs inputs{Table(3, values)};
  const v1::Problem problem =
      ProblemOf("k: 12 center_domain: CENTER_DOMAIN_POINTS skip_missing: true certify: true");
  FakeCheckpoints all;
  const LocalResult calm = RunLocally(inputs, problem, {.workers = 1, .checkpoints = &all}).value();
  EXPECT_THAT(calm.report.phases(), testing::Contains(testing::Property(&v1::Phase::name, "swap")));
  EXPECT_LE(calm.report.lower_bound(), calm.report.cost());
  for (FakeCheckpoints from : {FakeCheckpoints(), FakeCheckpoints(all.saved.back())}) {
    const LocalOptions tight{.workers = 3, .threads = 2, .budget_bytes = 0, .checkpoints = &from};
    EXPECT_EQ(BytesOf(RunLocally(inputs, problem, tight).value()), BytesOf(calm));
  }
}

TEST(SitePools, FewCentersAmongManyCandidatesComeNearToFreeOnes) {
  if (std::getenv("COSTLY_TESTS") == nullptr) GTEST_SKIP() << "set COSTLY_TESTS=1";
  LocalInputs inputs{MakeGroups(40000, 2, 30, 6, 1)};
  const v1::Problem problem = ProblemOf("k: 5 power: 1");
  const double free = RunLocally(inputs, problem)->report.cost();
  inputs.candidates = inputs.points;
  const LocalResult result = RunLocally(inputs, problem, {.workers = 3, .budget_bytes = 0}).value();
  EXPECT_LT(result.report.cost(), 1.003 * free);
  EXPECT_EQ(BytesOf(*RunLocally(inputs, problem, {.workers = 1, .threads = 2})), BytesOf(result));
}

TEST(SitePools, GrowWithTheCentersThatAPriceOpens) {
  if (std::getenv("COSTLY_TESTS") == nullptr) GTEST_SKIP() << "set COSTLY_TESTS=1";
  LocalInputs inputs{MakeGroups(20000, 2, 30, 6, 1)};
  const v1::Problem problem = ProblemOf("task: TASK_LOCATE price: 100 power: 1");
  const double free = RunLocally(inputs, problem)->report.total_cost();
  inputs.candidates = inputs.points;
  EXPECT_LT(RunLocally(inputs, problem, {.budget_bytes = 0})->report.total_cost(), 1.003 * free);
}

TEST(SiteBudget, AMatrixNeedNotFitInMemory) {
  const JobSpec spec{ProblemOf("metric: METRIC_PRECOMPUTED k: 100 certify: true"),
                     {100000, {2000}}};
  EXPECT_LT(NeedOfJob(*ResolveJob(spec), 4).least, 128 * kMiB);
}

}  // namespace
}  // namespace shardmeans::sites
