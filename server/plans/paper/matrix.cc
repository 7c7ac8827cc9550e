#include "server/plans/paper/matrix.h"

#include <cmath>
#include <utility>

#include "server/plans/paper/collective.h"
#include "server/plans/paper/metric_check.h"
#include "server/plans/paper/paper.h"
#include "server/plans/sites/ascent.h"

namespace shardmeans::paper {
namespace {

struct Measured {
  sites::Numbers centers;
  double cost = 0;  // Exact, in the workers' units.
};

// Of the centers whose labels the workers hold.
absl::StatusOr<Measured> Measure(sites::Context& context, sites::Numbers centers) {
  sites::Step::WriteLabels nothing;
  nothing.set_centers(std::ssize(centers));
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(nothing));
  return Measured{std::move(centers),
                  sites::SumOf(replies, &sites::Step::WriteLabels::Reply::cost)};
}

absl::StatusOr<Measured> MeasureChosen(sites::Context& context) {
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(Step::TakeCenters()));
  sites::Numbers centers;
  for (const auto& reply : replies) {
    centers.insert(centers.end(), reply.rows().begin(), reply.rows().end());
  }
  RETURN_IF_ERROR(sites::Label(context, centers));
  return Measure(context, std::move(centers));
}

absl::Status Certify(sites::Context& context) {
  context.rounds.EnterPhase("ascent", "bounding the cost");
  RETURN_IF_ERROR(sites::ListPool(context, context.eligible));
  ASSIGN_OR_RETURN(const sites::Dual dual, sites::Ascend(context));
  context.rounds.report().set_lower_bound(context.facts.units.ToUser(dual.bound));
  return absl::OkStatus();
}

absl::StatusOr<sites::Numbers> FitMatrix(sites::Context& context, const sites::Numbers& start) {
  Rounds& rounds = context.rounds;
  const v1::Problem& problem = context.spec.problem;
  const Units& units = context.facts.units;
  RETURN_IF_ERROR(Fit(rounds, context.spec, context.facts));
  ASSIGN_OR_RETURN(const Measured proven, MeasureChosen(context));
  const double cost = units.ToUser(proven.cost);
  if (std::isfinite(cost)) rounds.report().mutable_paper()->set_cost(cost);
  LowerEstimate(rounds, cost);
  if (problem.method() == v1::METHOD_PAPER) {
    if (problem.certify()) RETURN_IF_ERROR(Certify(context));
    return proven.centers;
  }
  ASSIGN_OR_RETURN(sites::Numbers found, sites::Choose(context, start));
  ASSIGN_OR_RETURN(const Measured tuned, Measure(context, std::move(found)));
  if (tuned.cost >= proven.cost) return proven.centers;
  rounds.report().set_chosen_method(v1::METHOD_TUNED);
  LowerEstimate(rounds, units.ToUser(tuned.cost));
  return tuned.centers;
}

}  // namespace

absl::StatusOr<sites::Solution> SolveOnMatrix(Rounds& rounds, const JobSpec& spec,
                                              const sites::Loaded& loaded) {
  sites::Context context(rounds, spec, loaded.facts, sites::SizeJob(spec, spec.problem.k()));
  context.eligible = loaded.eligible;
  RETURN_IF_ERROR(sites::Begin(context, sites::Step::Begin::KIND_MATRIX));
  RETURN_IF_ERROR(CheckMetric(rounds, loaded.facts));
  rounds.report().set_chosen_method(v1::METHOD_PAPER);
  sites::Solution solution;
  if (spec.problem.task() == v1::TASK_ESTIMATE) {
    const auto measure = [&]() -> absl::StatusOr<double> {
      ASSIGN_OR_RETURN(const Measured measured, MeasureChosen(context));
      return measured.cost;
    };
    RETURN_IF_ERROR(Estimate(rounds, spec, loaded.facts, measure));
  } else if (spec.problem.task() == v1::TASK_LOCATE) {
    RETURN_IF_ERROR(Locate(rounds, spec, loaded.facts));
    solution.written.outputs = {{OutputKind::kOpenings, spec.points.rows, 1, sizeof(double)}};
  } else {
    ASSIGN_OR_RETURN(const sites::Numbers centers, FitMatrix(context, loaded.given));
    RETURN_IF_ERROR(sites::Label(context, centers));
    solution.centers = std::ssize(centers);
    ASSIGN_OR_RETURN(solution.written,
                     sites::WriteResults(context, centers, {centers.begin(), centers.end()}));
  }
  return solution;
}

}  // namespace shardmeans::paper
