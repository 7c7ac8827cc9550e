#include "server/plans/tuned/phases/labels.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "common/tuned_layout.h"
#include "server/plans/tuned/phases/start.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/recall.h"

namespace shardmeans::tuned {
namespace {

absl::Status KeepCost(Context& context, absl::StatusOr<double> cost) {
  if (cost.ok()) context.cost = *cost;
  return cost.status();
}

// Filling seldom takes more turns than this, unless each new center only takes the one point of
// another that lay beside it, which could go on for k turns.
constexpr int kUsualFillingTurns = 2;

bool CentersReachAll(const Context& context) {
  return ReachesAll(context, ReachOfCenters(context, /*length=*/1));
}

// Turns the points' nearby centers into their nearest ones.
absl::Status MakeLabelsExact(Context& context) {
  if (context.labels_are_nearest) return absl::OkStatus();
  // In many dimensions the extents rule out nothing, so they are not worth a round.
  const bool flat =
      CentersReachAll(context) && context.facts.format.dimensions > kThinHaloDimensions;
  return KeepCost(context,
                  flat ? FindNearest(context, wire::LAYER_POINTS) : FindNearestExactly(context));
}

// After centers without points have closed and others have opened.
absl::Status Relabel(Context& context) {
  // A point of weight 0 may have been at a center that closed.
  bool stale = context.facts.weighted_points < context.facts.points;
  // With a start, the new centers take the vacant rows, and if they are too few, some old ones do.
  // Renumbering also spreads the centers of a home that has no room for more.
  const bool full =
      std::ranges::max(context.centers) >= CentersPerHome(std::ssize(context.centers));
  if (context.start_cost || full) {
    stale = stale || full || Total(context.centers) < context.k;
    RETURN_IF_ERROR(RenumberStrays(context));
  }
  if (stale) return LabelExactly(context);
  return KeepCost(context, FindNearestExactly(context, /*only_fresh=*/true));
}

// Joins again, more widely, if the labels miss too much. Returns their recall.
absl::StatusOr<double> MakeLabelsNear(Context& context) {
  if (context.labels_are_nearest) return 1;
  ASSIGN_OR_RETURN(Recall recall, Recall::Measure(context));
  const int most = context.sizing.effort.label_copies;
  // It is not worth a join if the effort allows too few copies to halve the misses.
  if (recall.share() >= kPromisedRecall || recall.CopiesFor((1 + recall.share()) / 2) > most) {
    return recall.share();
  }
  const int copies = std::min(recall.CopiesFor(kAimedRecall), most);
  RETURN_IF_ERROR(KeepCost(context, FindNearestWidely(context, copies)));
  if (context.labels_are_nearest) return 1;
  ASSIGN_OR_RETURN(recall, Recall::Measure(context));
  return recall.share();
}

void ReportAgreement(Context& context, double share) {
  if (context.spec.problem.labeling() == v1::LABELING_NONE) return;
  context.rounds.report().set_label_agreement(share);
  if (share >= kPromisedRecall) return;
  context.rounds.Warn(absl::StrFormat(
      "Only about %.1f%% of the points are labeled with their nearest center; ask for exact labels "
      "if that matters.",
      100 * share));
}

absl::Status LabelRefined(Context& context) {
  double agreement = 1;
  if (context.start_cost || context.spec.problem.labeling() == v1::LABELING_EXACT) {
    RETURN_IF_ERROR(MakeLabelsExact(context));
  } else {
    ASSIGN_OR_RETURN(agreement, MakeLabelsNear(context));
  }
  const uint64_t draws = context.draws;  // Each opening of new centers takes one.
  RETURN_IF_ERROR(FillEmptyCenters(context));
  if (agreement < 1 && context.draws > draws) {
    ASSIGN_OR_RETURN(const Recall recall, Recall::Measure(context));
    agreement = recall.share();
  }
  // Both costs are exact, so the result is never worse than the start.
  if (context.start_cost && context.cost > *context.start_cost) RETURN_IF_ERROR(LoadStart(context));
  // The report shows the cost of the result, which may be the rival's.
  if (context.cost >= context.rival_cost) return absl::OkStatus();
  context.NoteCost(context.cost);
  ReportAgreement(context, agreement);
  return absl::OkStatus();
}

absl::Status LabelGiven(Context& context) {
  RETURN_IF_ERROR(LoadCenters(context));
  RETURN_IF_ERROR(LabelExactly(context));
  context.NoteCost(context.cost);
  ReportAgreement(context, 1);
  return MoveCenters(context, wire::Move::RULE_STAY).status();
}

}  // namespace

Phase LabelsPhase() {
  return {.name = "labels",
          .activity = "labeling the points",
          .needs = {State::kCells, State::kCenters, State::kLabels},
          .leaves = {State::kCenters, State::kLabels, State::kSizes},
          .run = LabelRefined};
}

Phase GivenLabelsPhase() {
  Phase phase = LabelsPhase();
  phase.needs = {State::kCells};
  phase.run = LabelGiven;
  return phase;
}

absl::Status LabelExactly(Context& context) {
  RETURN_IF_ERROR(KeepCost(context, FindNearest(context, wire::LAYER_POINTS)));
  return CentersReachAll(context) ? absl::OkStatus()
                                  : KeepCost(context, FindNearestExactly(context));
}

absl::Status FillEmptyCenters(Context& context) {
  bool can_open = true;
  for (int turn = 0;; ++turn) {
    ASSIGN_OR_RETURN(const Keys empty, MoveCenters(context, wire::Move::RULE_STAY));
    if (empty.total() == 0 && (Total(context.centers) >= context.k || !can_open)) {
      return absl::OkStatus();
    }
    if (turn == kUsualFillingTurns) {
      RETURN_IF_ERROR(MoveCenters(context, wire::Move::RULE_SOLE_MEMBER).status());
      RETURN_IF_ERROR(LabelExactly(context));
      continue;
    }
    RETURN_IF_ERROR(CloseAll(context, empty));
    ASSIGN_OR_RETURN(can_open, OpenAtDistinctPoints(context, context.k - Total(context.centers)));
    RETURN_IF_ERROR(Relabel(context));
  }
}

}  // namespace shardmeans::tuned
