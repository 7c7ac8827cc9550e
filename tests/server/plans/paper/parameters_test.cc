#include "server/plans/paper/parameters.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>

#include "server/plans/paper/bounds.h"

namespace shardmeans::paper {
namespace {

using testing::HasSubstr;
using ProblemChange = std::function<void(v1::Problem&)>;

absl::StatusOr<JobSpec> Resolve(int64_t rows, int dimensions, const ProblemChange& change = {}) {
  JobSpec spec = {.points = {rows, {dimensions}}};
  spec.problem.set_method(v1::METHOD_PAPER);
  spec.problem.set_k(2);
  if (change) change(spec.problem);
  return ResolveJob(spec);
}

std::string Refusal(int dimensions, const ProblemChange& change) {
  const absl::Status status = Resolve(5000, dimensions, change).status();
  EXPECT_EQ(status.code(), absl::StatusCode::kInvalidArgument);
  return std::string{status.message()};
}

TEST(Parameters, FollowFromTheShapeOfTheInput) {
  const Parameters plane = ChooseParameters(*Resolve(5000, 2));
  EXPECT_EQ(plane.gamma, 8);
  EXPECT_FALSE(plane.projected);
  EXPECT_EQ(plane.ruling_set, v1::RULING_SET_GRID);

  const Parameters images = ChooseParameters(*Resolve(70000, 784));
  EXPECT_EQ(images.dimensions, 17);
  EXPECT_TRUE(images.projected);
  EXPECT_EQ(images.ruling_set, v1::RULING_SET_RANDOM);
  EXPECT_LT(BucketsPerBall(17, images.gamma), 25);
  EXPECT_GT(BucketsPerBall(17, images.gamma), 15);

  EXPECT_EQ(ChooseParameters(*Resolve(100, 2)).ruling_set, v1::RULING_SET_UNSPECIFIED);
}

TEST(Parameters, AGammaTooSmallIsRefusedWithTheLeastThatWouldDo) {
  const std::string refusal = Refusal(784, [](v1::Problem& problem) { problem.set_gamma(8); });
  ASSERT_THAT(refusal, HasSubstr("at least "));
  const int least = std::stoi(refusal.substr(refusal.find("at least ") + 9));
  EXPECT_TRUE(Resolve(5000, 784, [&](v1::Problem& problem) { problem.set_gamma(least); }).ok());
  EXPECT_FALSE(
      Resolve(5000, 784, [&](v1::Problem& problem) { problem.set_gamma(least - 1); }).ok());
}

TEST(Parameters, WhatTheMethodCannotDoIsRefused) {
  for (const double gamma : {1.0, -3.0, 1e9, std::nan("")}) {
    EXPECT_THAT(Refusal(2, [&](v1::Problem& problem) { problem.set_gamma(gamma); }),
                HasSubstr("from 2 to 1024"));
  }
  for (const double power : {1.5, 9.0}) {
    EXPECT_THAT(Refusal(2, [&](v1::Problem& problem) { problem.set_power(power); }),
                HasSubstr("an integer from 1 to 8"));
  }
  EXPECT_THAT(Refusal(4, [](v1::Problem& problem) { problem.set_ruling_set(v1::RULING_SET_GRID); }),
              HasSubstr("up to 3 dimensions"));

  EXPECT_THAT(Refusal(2,
                      [](v1::Problem& problem) {
                        problem.set_method(v1::METHOD_TUNED);
                        problem.set_gamma(8);
                      }),
              HasSubstr("belong to the paper's method"));
  EXPECT_THAT(Refusal(2,
                      [](v1::Problem& problem) {
                        problem.set_method(v1::METHOD_BOTH);
                        problem.set_task(v1::TASK_ESTIMATE);
                      }),
              HasSubstr("only a fit"));
}

// Worked out by hand from the proofs, for z = 1, Gamma = 2 and alpha_R = 1.
TEST(Bounds, AreThoseOfTheProofs) {
  const Bounds bounds(1, 2);
  EXPECT_EQ(bounds.Beta(), 1.0 / 16);
  EXPECT_EQ(bounds.LocalDensity(), 8);
  EXPECT_EQ(bounds.Feasibility(), 1 + 8 * (3 + 3));
  EXPECT_EQ(bounds.Fractional(), 2 * (1 + 96) * 49 * 4);
  EXPECT_EQ(bounds.IntegralityGap(), 8);
  EXPECT_EQ(bounds.Rounding(), 17 * (128 + 32 * 6));
}

}  // namespace
}  // namespace shardmeans::paper
