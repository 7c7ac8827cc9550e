#include "server/plans/job.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/plans/paper/matrix.h"
#include "server/plans/paper/paper.h"
#include "server/plans/places.h"
#include "server/plans/sites/need.h"
#include "server/plans/sites/sites.h"
#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/memory_need.h"
#include "server/plans/tuned/tuned.h"
#include "server/plans/widening.h"

namespace shardmeans {
namespace {

// The job in which the tuned method's labeling takes up the paper's centers. With both methods, the
// start and the certificate are left to the tuned fit that follows.
JobSpec LabelingOf(JobSpec spec) {
  if (spec.problem.method() == v1::METHOD_BOTH) spec.problem.set_certify(false);
  spec.problem.set_method(v1::METHOD_PAPER);
  spec.problem.set_task(v1::TASK_FIT);
  spec.centers.reset();
  return spec;
}

// The jobs that the tuned method's steps run for this one, each after the last has been dropped.
std::vector<JobSpec> TunedPartsOf(const JobSpec& spec) {
  if (spec.problem.method() == v1::METHOD_TUNED) return {spec};
  if (spec.problem.method() == v1::METHOD_BOTH) return {LabelingOf(spec), spec};
  if (spec.problem.task() != v1::TASK_LOCATE) return {LabelingOf(spec)};
  return {};
}

WorkerLimits LimitsOfJob(const JobSpec& spec, const Rounds& rounds) {
  if (spec.problem.method() == v1::METHOD_TUNED) return tuned::Limits(spec, rounds);
  WorkerLimits limits = paper::Limits(rounds.budget_bytes());
  for (const JobSpec& part : TunedPartsOf(spec)) {
    const WorkerLimits own = tuned::Limits(part, rounds);
    limits = {std::min(limits.wave_bytes, own.wave_bytes),
              std::min(limits.thread_limit, own.thread_limit)};
  }
  return limits;
}

absl::StatusOr<tuned::Solution> SolveByPaper(Rounds& rounds, const JobSpec& spec,
                                             const InputFacts& facts) {
  rounds.report().set_chosen_method(v1::METHOD_PAPER);
  if (spec.problem.task() == v1::TASK_ESTIMATE) {
    const auto measure = [&] { return tuned::MeasureChosen(rounds, LabelingOf(spec), facts); };
    RETURN_IF_ERROR(paper::Estimate(rounds, spec, facts, measure));
    return tuned::Solution();
  }
  if (spec.problem.task() == v1::TASK_LOCATE) {
    RETURN_IF_ERROR(paper::Locate(rounds, spec, facts));
    return tuned::Solution{
        .outputs = {{OutputKind::kOpenings, spec.points.rows, 1, sizeof(double)}}};
  }
  RETURN_IF_ERROR(paper::Fit(rounds, spec, facts));
  ASSIGN_OR_RETURN(tuned::Solution solution, tuned::Label(rounds, LabelingOf(spec), facts));
  rounds.report().mutable_paper()->set_cost(facts.units.ToUser(solution.cost));
  paper::LowerEstimate(rounds, rounds.report().paper().cost());
  return solution;
}

absl::StatusOr<tuned::Solution> SolveByBoth(Rounds& rounds, const JobSpec& spec,
                                            const InputFacts& facts) {
  ASSIGN_OR_RETURN(const tuned::Solution proven, SolveByPaper(rounds, spec, facts));
  ASSIGN_OR_RETURN(tuned::Solution best, tuned::Fit(rounds, spec, facts, proven));
  if (best.cost < proven.cost) rounds.report().set_chosen_method(v1::METHOD_TUNED);
  paper::LowerEstimate(rounds, facts.units.ToUser(best.cost));
  return best;
}

absl::StatusOr<tuned::Solution> Solve(Rounds& rounds, const JobSpec& spec,
                                      const InputFacts& facts) {
  if (spec.problem.method() == v1::METHOD_PAPER) return SolveByPaper(rounds, spec, facts);
  if (spec.problem.method() == v1::METHOD_BOTH) return SolveByBoth(rounds, spec, facts);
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
  report.set_dimensions(OnGlobe(spec) ? 2 : facts.format.dimensions);
  report.set_k(problem.k());
  report.set_power(problem.power());
  report.set_method(problem.method());
  report.set_center_domain(problem.center_domain());
  report.set_normalize(problem.normalize());
  report.set_metric(problem.metric());
  report.mutable_column_names()->Assign(spec.column_names.begin(), spec.column_names.end());
  report.set_balance(problem.balance());
  if (problem.has_capacity()) report.set_capacity(problem.capacity());
  report.set_seed(problem.seed());
  report.set_workers(workers);
  report.set_fixed_centers(FixedCount(spec));
  if (OnGlobe(spec)) report.set_distance_unit("km");
  if (!report.column_scales().empty()) report.set_distance_unit("standard deviations");
  if (const std::string warning = WarningOfNames(spec); !warning.empty()) {
    report.add_warnings(warning);
  }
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
  if (solution.centers < report.k() && spec.fixed_centers) {
    report.add_warnings(
        absl::StrCat("Every point that has weight lies right at a center, so there are ",
                     solution.centers, " centers instead of ", report.k(), "."));
  } else if (solution.centers < report.k()) {
    report.add_warnings(
        absl::StrCat("There are only ", solution.centers, " distinct points",
                     facts.weighted_points < facts.points ? " with a weight above 0" : "",
                     ", so there are ", solution.centers, " centers instead of ", report.k(), "."));
  }
  return absl::OkStatus();
}

// Of one run, in the spec's precision.
MemoryNeed NeedOfRun(const JobSpec& spec, int workers) {
  if (sites::HasSites(spec)) {
    return sites::Need(spec, workers, paper::FootprintOnMatrix(spec, workers));
  }
  MemoryNeed need;
  if (spec.problem.method() != v1::METHOD_TUNED) need = paper::Need(spec, workers);
  int64_t least_with_disk = need.least;
  for (const JobSpec& part : TunedPartsOf(spec)) {
    const MemoryNeed own = tuned::Need(part, workers);
    need.least = std::max(need.least, own.least);
    need.ample = std::max(need.ample, own.ample);
    need.helpful_disk_bytes = std::max(need.helpful_disk_bytes, own.helpful_disk_bytes);
    need.disk_bytes = std::max(need.disk_bytes, own.disk_bytes);
    least_with_disk =
        std::max(least_with_disk, own.disk_bytes > 0 ? own.least_with_disk : own.least);
  }
  if (need.disk_bytes > 0) need.least_with_disk = least_with_disk;
  return need;
}

bool MayWiden(const JobSpec& spec) {
  return !spec.points.format.wide() && spec.problem.task() != v1::TASK_PREDICT &&
         spec.problem.center_domain() == v1::CENTER_DOMAIN_FREE;
}

bool HasRoom(const Cluster& cluster, const JobSpec& spec) {
  const MemoryNeed need = NeedOfRun(spec, cluster.workers());
  return cluster.budget_bytes() >= need.least ||
         (need.disk_bytes > 0 && cluster.budget_bytes() >= need.least_with_disk &&
          cluster.scratch_bytes() >= need.disk_bytes);
}

absl::StatusOr<std::vector<OutputShape>> RunAmongSites(Rounds& rounds, const JobSpec& spec) {
  v1::Report& report = rounds.report();
  const WorkerLimits limits =
      sites::Limits(spec, rounds, paper::FootprintOnMatrix(spec, rounds.workers()));
  ASSIGN_OR_RETURN(const sites::Loaded loaded, sites::Load(rounds, spec, limits));
  DescribeJob(spec, loaded.facts, rounds.workers(), report);
  report.set_chosen_method(v1::METHOD_TUNED);
  const auto solve =
      spec.problem.method() == v1::METHOD_TUNED ? sites::Solve : paper::SolveOnMatrix;
  ASSIGN_OR_RETURN(sites::Solution solution, solve(rounds, spec, loaded));
  if (solution.centers > 0) {
    RETURN_IF_ERROR(
        DescribeSolution(spec, loaded.facts, {solution.written.cost, solution.centers}, report));
  }
  return std::move(solution.written.outputs);
}

absl::StatusOr<std::vector<OutputShape>> RunOnce(Rounds& rounds, const JobSpec& spec) {
  if (sites::HasSites(spec)) return RunAmongSites(rounds, spec);
  v1::Report& report = rounds.report();
  ASSIGN_OR_RETURN(const InputFacts facts, PrepareInput(rounds, spec, LimitsOfJob(spec, rounds)));
  if (spec.problem.task() != v1::TASK_PREDICT && spec.problem.k() > facts.points) {
    return absl::InvalidArgumentError(
        absl::StrCat("k is ", spec.problem.k(), ", but only ", facts.points,
                     " points are left without the rows that have a missing value"));
  }
  DescribeJob(spec, facts, rounds.workers(), report);
  ASSIGN_OR_RETURN(tuned::Solution solution, Solve(rounds, spec, facts));
  if (solution.centers > 0) RETURN_IF_ERROR(DescribeSolution(spec, facts, solution, report));
  return std::move(solution.outputs);
}

// Leaves in a report only the account of the work that was done.
void ForgetFindings(v1::Report& report) {
  report.clear_warnings();
  report.clear_paper();
  report.clear_estimate();
  report.clear_estimates();
  for (v1::Phase& phase : *report.mutable_phases()) phase.clear_cost();
}

}  // namespace

MemoryNeed NeedOfJob(const JobSpec& spec, int workers) {
  MemoryNeed need = NeedOfRun(spec, workers);
  if (MayWiden(spec)) need.ample = std::max(need.ample, NeedOfRun(Widened(spec), workers).least);
  return need;
}

absl::StatusOr<JobOutcome> RunJob(const JobSpec& spec, Cluster& cluster, JobObserver& observer,
                                  Checkpoints& checkpoints) {
  const auto start = std::chrono::steady_clock::now();
  JobOutcome outcome;
  Rounds rounds(cluster, observer, outcome.report, &checkpoints);
  absl::StatusOr<std::vector<OutputShape>> outputs = Float64Needed();
  if (!tuned::InheritsWidened(checkpoints)) outputs = RunOnce(rounds, spec);
  if (outputs.status() == Float64Needed() && HasRoom(cluster, Widened(spec))) {
    ForgetFindings(outcome.report);
    outputs = RunOnce(rounds, Widened(spec));
  }
  ASSIGN_OR_RETURN(outcome.outputs, std::move(outputs));
  outcome.report.set_seconds(
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return outcome;
}

}  // namespace shardmeans
