#include "server/plans/tuned/tuned.h"

#include <algorithm>

#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/phases/cells.h"
#include "server/plans/tuned/phases/labels.h"
#include "server/plans/tuned/tasks.h"

namespace shardmeans::tuned {
namespace {

Solution SolutionOf(const Context& context) {
  return {context.cost, Total(context.centers), context.outputs};
}

}  // namespace

absl::StatusOr<Solution> Fit(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                             const Solution& rival) {
  Context context(rounds, spec, facts);
  context.rival_cost = rival.cost;
  RETURN_IF_ERROR(RunPhasesResumably(context, FitPhases(spec)));
  if (spec.fixed_centers) rounds.report().clear_estimate();  // It was for k free centers.
  return context.outputs.empty() ? rival : SolutionOf(context);
}

absl::StatusOr<Solution> Locate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  // Beyond these, one center or all points are the answer anyway.
  context.price = std::clamp(facts.units.FromUser(spec.problem.price()), 0x1p-1000, 0x1p900);
  RETURN_IF_ERROR(RunPhasesResumably(context, LocatePhases()));
  rounds.report().clear_estimate();  // It was for a first guess at k.
  return SolutionOf(context);
}

absl::Status Estimate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  RETURN_IF_ERROR(RunPhasesResumably(context, EstimatePhases(spec)));
  for (const int64_t k : spec.problem.k_values()) {
    v1::Estimate& entry = *rounds.report().add_estimates();
    entry.set_k(k);
    entry.set_estimate(facts.units.ToUser(context.estimates.at(k)));
  }
  return absl::OkStatus();
}

absl::StatusOr<Solution> Label(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  RETURN_IF_ERROR(RunPhases(context, LabelPhases()));
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_ALL));
  return SolutionOf(context);
}

absl::StatusOr<double> MeasureChosen(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  RETURN_IF_ERROR(RunPhases(context, {CellsPhase(), GivenLabelsPhase()}));
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_ALL));
  return context.cost;
}

}  // namespace shardmeans::tuned
