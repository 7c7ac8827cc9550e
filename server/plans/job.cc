#include "server/plans/job.h"

#include <algorithm>
#include <chrono>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "server/plans/tuned/sizing.h"
#include "server/plans/tuned/tuned.h"

namespace shardmeans {
namespace {

absl::StatusOr<tuned::Solution> Solve(Rounds& rounds, const JobSpec& spec,
                                      const InputFacts& facts) {
  if (spec.problem.method() != v1::METHOD_TUNED) {
    return absl::UnimplementedError("only the tuned method is available");
  }
  rounds.report().set_chosen_method(v1::METHOD_TUNED);
  switch (spec.problem.task()) {
    case v1::TASK_ESTIMATE:
      RETURN_IF_ERROR(tuned::Estimate(rounds, spec, facts));
      return tuned::Solution();
    case v1::TASK_LOCATE:
      return tuned::Locate(rounds, spec, facts);
    case v1::TASK_PREDICT:
      return tuned::Label(rounds, spec, facts);
    default:
      return tuned::Fit(rounds, spec, facts);
  }
}

void DescribeJob(const JobSpec& spec, const InputFacts& facts, int workers, v1::Report& report) {
  const v1::Problem& problem = spec.problem;
  report.set_points(facts.points);
  report.set_skipped_rows(spec.points.rows - facts.points);
  report.set_dimensions(facts.format.dimensions);
  report.set_k(problem.k());
  report.set_power(problem.power());
  report.set_method(problem.method());
  report.set_center_domain(problem.center_domain());
  report.set_normalize(problem.normalize());
  report.set_seed(problem.seed());
  report.set_workers(workers);
  if (problem.task() == v1::TASK_LOCATE) report.set_price(problem.price());
}

absl::Status DescribeSolution(const JobSpec& spec, const InputFacts& facts,
                              const tuned::Solution& solution, v1::Report& report) {
  report.set_centers(solution.centers);
  report.set_cost(facts.units.ToUser(solution.cost));
  if (spec.problem.task() == v1::TASK_LOCATE) {
    report.set_k(solution.centers);
    report.set_total_cost(report.cost() + report.price() * static_cast<double>(solution.centers));
    if (!std::isfinite(report.total_cost())) return CostOverflow();
  }
  if (solution.cost > 0 && !std::isnormal(report.cost())) {
    report.add_warnings(
        "The cost is too small for a float64 to hold in full; scale the points up to see it.");
  }
  if (solution.centers < report.k() && report.chosen_method() == v1::METHOD_TUNED) {
    report.add_warnings(
        absl::StrCat("There are only ", solution.centers, " distinct points",
                     facts.weighted_points < facts.points ? " with a weight above 0" : "",
                     ", so there are ", solution.centers, " centers instead of ", report.k(), "."));
  }
  return absl::OkStatus();
}

}  // namespace

MemoryNeed NeedOfJob(const JobSpec& spec, int workers) { return tuned::Need(spec, workers); }

absl::StatusOr<JobOutcome> RunJob(const JobSpec& spec, Cluster& cluster, JobObserver& observer) {
  const auto start = std::chrono::steady_clock::now();
  JobOutcome outcome;
  v1::Report& report = outcome.report;
  Rounds rounds(cluster, observer, report);
  ASSIGN_OR_RETURN(
      const InputFacts facts,
      PrepareInput(rounds, spec, tuned::Limits(spec, cluster.workers(), cluster.budget_bytes())));
  if (spec.problem.task() != v1::TASK_PREDICT && spec.problem.k() > facts.points) {
    return absl::InvalidArgumentError(
        absl::StrCat("k is ", spec.problem.k(), ", but only ", facts.points,
                     " points are left without the rows that have a missing value"));
  }
  DescribeJob(spec, facts, cluster.workers(), report);
  ASSIGN_OR_RETURN(tuned::Solution solution, Solve(rounds, spec, facts));
  if (solution.centers > 0) RETURN_IF_ERROR(DescribeSolution(spec, facts, solution, report));
  outcome.outputs = std::move(solution.outputs);
  report.set_seconds(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return outcome;
}

}  // namespace shardmeans
