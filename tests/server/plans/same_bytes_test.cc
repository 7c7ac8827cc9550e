// A result depends on the input, the problem and the seed, and on nothing else.
#include "gtest/gtest.h"
#include "tests/support/run_job.h"

namespace shardmeans {
namespace {

void ExpectSameBytes(const LocalResult& a, const LocalResult& b) {
  EXPECT_EQ(a.centers.values(), b.centers.values());
  EXPECT_EQ(a.labels, b.labels);
  EXPECT_EQ(a.sizes, b.sizes);
  EXPECT_EQ(a.distances, b.distances);
  EXPECT_EQ(a.report.cost(), b.report.cost());
  EXPECT_EQ(a.report.estimate(), b.report.estimate());
  EXPECT_EQ(a.report.lower_bound(), b.report.lower_bound());
  EXPECT_EQ(a.report.rounds(), b.report.rounds());
}

struct Shape {
  int64_t rows;
  int dimensions;
  const char* problem;
};

LocalResult Solve(const Shape& shape, const LocalOptions& options) {
  const LocalInputs inputs{MakeGroups(shape.rows, shape.dimensions, 40, 3, 1)};
  v1::Problem problem = ProblemOf(shape.problem);
  problem.set_effort(v1::EFFORT_FAST);
  absl::StatusOr<LocalResult> result = RunLocally(inputs, problem, options);
  EXPECT_EQ(result.status(), absl::OkStatus());
  return result.ok() ? *std::move(result) : LocalResult();
}

TEST(SameBytes, OnAnyNumberOfWorkersAndThreads) {
  constexpr Shape kShape{6000, 12, "k: 150 distances: true"};
  const LocalResult expected = Solve(kShape, {.workers = 1});
  for (const int workers : {1, 2, 3, 5, 8}) {
    for (const int threads : {1, 2}) {
      SCOPED_TRACE(testing::Message() << workers << " workers, " << threads << " threads");
      ExpectSameBytes(Solve(kShape, {.workers = workers, .threads = threads}), expected);
    }
  }
}

TEST(SameBytes, ForEveryTaskAtTheLeastBudget) {
  for (const Shape& shape :
       {Shape{5000, 2, "k: 300 power: 1"}, Shape{3000, 100, "k: 900 labeling: LABELING_NEARBY"},
        Shape{600, 3, "k: 20 certify: true"},
        Shape{1500, 5, "k: 30 power: 1 center_domain: CENTER_DOMAIN_POINTS"},
        Shape{3000, 6, "k: 12 power: 3 normalize: true"},
        Shape{3000, 4, "task: TASK_ESTIMATE k_values: [3, 30, 300]"},
        Shape{800, 2, "task: TASK_LOCATE price: 9"}}) {
    SCOPED_TRACE(shape.problem);
    ExpectSameBytes(Solve(shape, {.workers = 3, .threads = 2, .budget_bytes = 0}),
                    Solve(shape, {.workers = 1, .threads = 2}));
  }
}

// This program also runs under ThreadSanitizer, so several threads share the disk here.
TEST(SameBytes, WithSomeCellsOnDisk) {
  constexpr Shape kShape{24000, 200, "k: 30 effort: EFFORT_FAST"};
  const JobSpec spec{ProblemOf(kShape.problem), {kShape.rows, {kShape.dimensions}}};
  const MemoryNeed need = NeedOfJob(*ResolveJob(spec), 1);
  const LocalResult spilled =
      Solve(kShape, {.workers = 1,
                     .threads = 2,
                     .budget_bytes = (need.least + need.least_with_disk) / 2,
                     .scratch_bytes = need.disk_bytes});
  EXPECT_GT(spilled.report.spilled_bytes(), 0);
  ExpectSameBytes(spilled, Solve(kShape, {.workers = 1, .threads = 2}));
}

TEST(SameBytes, NotForAnotherSeed) {
  EXPECT_NE(Solve({500, 4, "k: 60 seed: 1"}, {}).centers.values(),
            Solve({500, 4, "k: 60 seed: 2"}, {}).centers.values());
}

}  // namespace
}  // namespace shardmeans
