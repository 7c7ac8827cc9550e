#include "server/plans/tuned/phases/start.h"

#include <algorithm>
#include <cmath>

#include "server/plans/tuned/phases/labels.h"
#include "server/plans/tuned/phases/refine.h"
#include "server/plans/tuned/phases/relocate.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// The passes over all points before the two sets of centers are compared. The seeded ones have
// settled on the summary already. More judge a slow start more fairly.
constexpr int kSeededPasses = 2;
constexpr int kProbationPasses = 4;

// A start is good at up to this many times the cost of the seeded centers, and mended at up to this
// many times their cost on the summary. More keeps more of it, and ends farther from a fresh fit.
constexpr double kGoodStart = 1.04;
constexpr double kMendedStart = 1.02;

// Each cycle of mending opens this part more centers, and prunes them again. The small ones come
// first, so that no more centers move than must.
constexpr double kMendingParts[] = {0.02, 0.05, 0.1, kMostExtraCenters, kMostExtraCenters};

// Loads the start, labels the points, and sets Context::start_cost.
absl::Status MeasureStart(Context& context) {
  RETURN_IF_ERROR(LoadCenters(context));
  if (context.among_points()) {
    RETURN_IF_ERROR(LabelExactly(context));
    RETURN_IF_ERROR(SnapToPoints(context));
  }
  RETURN_IF_ERROR(LabelExactly(context));
  context.start_cost = context.cost;
  return absl::OkStatus();
}

// Moves wasted centers until the summary costs at most `goal`. If that fails, the saved centers
// take over.
absl::Status Mend(Context& context, double goal) {
  ASSIGN_OR_RETURN(double cost, SettleOnSummary(context));
  for (const double part : kMendingParts) {
    if (cost <= goal) break;
    const auto extra = static_cast<int64_t>(std::ceil(part * static_cast<double>(context.k)));
    ASSIGN_OR_RETURN(cost, TryCycle(context, context.k, extra));
  }
  return cost <= goal ? absl::OkStatus() : RestoreCenters(context);
}

// A new center may have pushed a given one from its place, so ids alone do not tell the rows.
absl::Status InheritRows(Context& context) {
  RETURN_IF_ERROR(FindNearest(context, wire::LAYER_SUMMARY).status());
  wire::StartPhase::InheritRows inherit;
  inherit.set_rows(context.k);
  RETURN_IF_ERROR(EditCenters(context, inherit));
  return RenumberStrays(context);
}

absl::Status TryStart(Context& context) {
  ASSIGN_OR_RETURN(const double on_summary, SettleOnSummary(context));
  ASSIGN_OR_RETURN(const double seeded, RefineBriefly(context, kSeededPasses));
  RETURN_IF_ERROR(SaveCenters(context, /*with_assignment=*/false));

  RETURN_IF_ERROR(MeasureStart(context));
  context.NoteCost(context.cost);
  RETURN_IF_ERROR(context.rounds.Run(wire::StartPhase::NoteRows()).status());
  const uint64_t draws = context.draws;  // Each opening of new centers takes one.
  RETURN_IF_ERROR(FillEmptyCenters(context));
  ASSIGN_OR_RETURN(context.cost, RefineBriefly(context, kProbationPasses));
  const bool poor = context.cost > kGoodStart * seeded;
  if (poor) RETURN_IF_ERROR(Mend(context, kMendedStart * on_summary));
  if (context.draws > draws) RETURN_IF_ERROR(InheritRows(context));
  if (poor || context.draws > draws) {
    ASSIGN_OR_RETURN(context.cost, RefineBriefly(context, 0));
  }
  return context.Drop(wire::Drop::PART_SAVED_CENTERS);
}

}  // namespace

Phase StartPhase() {
  return {.name = "start",
          .activity = "trying the given centers",
          .needs = {State::kSummary, State::kCenters},
          .leaves = {State::kCenters, State::kLabels},
          .spends = {State::kSizes},
          .run = TryStart};
}

absl::Status LoadStart(Context& context) {
  RETURN_IF_ERROR(MeasureStart(context));
  return FillEmptyCenters(context);
}

}  // namespace shardmeans::tuned
