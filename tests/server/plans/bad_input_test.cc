#include <cmath>
#include <limits>

#include "gmock/gmock.h"
#include "tests/support/run_job.h"

namespace shardmeans {
namespace {

using testing::AllOf;
using testing::HasSubstr;

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

std::string Refusal(const LocalInputs& inputs, const std::string& problem) {
  const absl::Status status = RunLocally(inputs, ProblemOf(problem), {.workers = 3}).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument) << problem << ": " << status;
  return std::string{status.message()};
}

Table FourPoints() { return {1, {1, 2, 3, 4}}; }

TEST(BadProblem, IsRefusedWithItsCause) {
  const LocalInputs inputs{FourPoints()};
  EXPECT_THAT(Refusal(inputs, "k: 0"), HasSubstr("at least 1"));
  EXPECT_THAT(Refusal(inputs, "k: 5"), HasSubstr("only 4 points"));
  EXPECT_THAT(Refusal(inputs, "k: 2 power: 0.5"), HasSubstr("from 1 to 16"));
  EXPECT_THAT(Refusal(inputs, "k: 2 power: nan"), HasSubstr("from 1 to 16"));
  EXPECT_THAT(Refusal(inputs, "task: TASK_LOCATE price: -1"), HasSubstr("price is -1"));
  EXPECT_THAT(Refusal(inputs, "task: TASK_PREDICT"), HasSubstr("needs a model"));
  EXPECT_THAT(Refusal(inputs, "task: TASK_ESTIMATE k_values: [2, 9]"), HasSubstr("k is 9"));
  EXPECT_THAT(Refusal({FourPoints(), {}, Table(2, {1, 2})}, ""), HasSubstr("2 dimensions"));
}

TEST(BadProblem, ACertificateIsAdmittedUpToItsLimit) {
  const auto resolve = [](int64_t rows, int dimensions, int k) {
    JobSpec spec{ProblemOf("certify: true"), {rows, {dimensions}}};
    spec.problem.set_k(k);
    return ResolveJob(spec).status();
  };
  EXPECT_EQ(resolve(70000, 784, 1024), absl::OkStatus());
  EXPECT_EQ(resolve(100000, 2, 100), absl::OkStatus());
  EXPECT_THAT(resolve(1000000, 784, 100000).ToString(), HasSubstr("multiply-adds"));
  EXPECT_THAT(resolve(1000000, 2, 10).ToString(), HasSubstr("pairs of points"));
}

TEST(BadPoints, TheFirstFaultyRowIsNamed) {
  EXPECT_THAT(Refusal({Table(2, {1, 2, 3, 4, 5, kNaN, kNaN, 8})}, "k: 1"),
              AllOf(HasSubstr("row 3"), HasSubstr("column 2"), HasSubstr("NaN")));
  EXPECT_THAT(Refusal({Table(1, {1, HUGE_VAL})}, "k: 1 skip_missing: true"),
              AllOf(HasSubstr("row 2"), HasSubstr("infinite")));
  EXPECT_THAT(Refusal({Table(2, {1, 2, 0, 0})}, "k: 1 normalize: true"),
              AllOf(HasSubstr("row 2"), HasSubstr("all zeros")));
}

TEST(BadPoints, ACostBeyondAFloat64IsAnError) {
  EXPECT_THAT(Refusal({Table(1, {-1e200, 1e200})}, "k: 1"), HasSubstr("overflows"));
}

TEST(BadWeights, AreRefusedWithTheirCause) {
  const auto refusal = [](std::vector<double> weights) {
    return Refusal({FourPoints(), Table(1, std::move(weights))}, "k: 2");
  };
  EXPECT_THAT(refusal({1, -1, 1, 1}), AllOf(HasSubstr("row 2"), HasSubstr("negative")));
  EXPECT_THAT(refusal({1, 1, 1, kNaN}), AllOf(HasSubstr("row 4"), HasSubstr("NaN")));
  EXPECT_THAT(refusal({0, 0, 0, 0}), HasSubstr("all weights are 0"));
  EXPECT_THAT(refusal({1, 1, 1}), HasSubstr("too few weights: 3 for 4"));
}

}  // namespace
}  // namespace shardmeans
