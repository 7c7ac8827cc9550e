// The estimate of a job that makes no centers. Between groups that lie far apart a fractional
// solution can cost far more than a whole one, so it is rounded once to see.
#include <algorithm>
#include <cmath>

#include "server/plans/tuned/phases/fractional.h"
#include "server/plans/tuned/phases/precision.h"
#include "server/plans/tuned/phases/prune.h"
#include "server/plans/tuned/phases/relocate.h"
#include "server/plans/tuned/phases/separate.h"
#include "server/plans/tuned/rounds/centers.h"

namespace shardmeans::tuned {
namespace {

// Pruning is less work than one cycle of relocation. So the rounding is pruned where a fit would
// pay for this many cycles, or where there are few centers.
constexpr int kCheapCycles = 4;
constexpr int64_t kFewCenters = 32;

// A fit seldom ends more than this far below the cost of the pruned centers.
constexpr double kMostGainByFit = 0.15;

absl::StatusOr<double> CheckByRounding(Context& context, int64_t k, double estimate) {
  if (k > kFewCenters && CyclesFor(context, k) < kCheapCycles) {
    RETURN_IF_ERROR(Separate(context, k));
    ASSIGN_OR_RETURN(const double rounded, Settle(context, wire::LAYER_SKETCH, /*passes=*/1, 0));
    RETURN_IF_ERROR(CheckPrecision(context, rounded));
    return std::min(estimate, rounded);
  }
  RETURN_IF_ERROR(Separate(context, kOpenedPerCenter * k));
  RETURN_IF_ERROR(Prune(context, k, /*steady=*/false).status());
  ASSIGN_OR_RETURN(const double pruned, Settle(context, wire::LAYER_SUMMARY, /*passes=*/2, 0));
  RETURN_IF_ERROR(CheckPrecision(context, pruned));
  return std::clamp(estimate, (1 - kMostGainByFit) * pruned, pruned);
}

// The fractional solution knows nothing of fixed centers, so only whole ones can tell.
absl::StatusOr<double> EstimateWithFixed(Context& context, int64_t k) {
  RETURN_IF_ERROR(Separate(context, kOpenedPerCenter * k));
  RETURN_IF_ERROR(Prune(context, k, /*steady=*/false).status());
  ASSIGN_OR_RETURN(const double cost, SettleOnSummary(context));
  RETURN_IF_ERROR(CheckPrecision(context, cost));
  return cost;
}

absl::Status EstimateAt(Context& context, int64_t k) {
  ASSIGN_OR_RETURN(const Fractional fractional, OpenFractionally(context, k));
  ASSIGN_OR_RETURN(double estimate, context.spec.fixed_centers
                                        ? EstimateWithFixed(context, k)
                                        : CheckByRounding(context, k, fractional.estimate));
  RETURN_IF_ERROR(context.Drop(wire::Drop::PART_CENTERS));
  // Fewer centers never cost less.
  if (!context.estimates.empty()) estimate = std::max(context.estimates.begin()->second, estimate);
  context.estimates[k] = estimate;
  if (!std::isfinite(context.facts.units.ToUser(estimate))) return CostOverflow();
  if (k == context.k) context.NoteEstimate(estimate);
  return absl::OkStatus();
}

}  // namespace

Phase CheckedFractionalPhase(int64_t k) {
  Phase phase = FractionalPhase();
  phase.needs.insert(State::kSummary);
  phase.spends = {State::kCenters, State::kLabels, State::kSizes};
  phase.run = [k](Context& context) { return EstimateAt(context, k); };
  return phase;
}

}  // namespace shardmeans::tuned
