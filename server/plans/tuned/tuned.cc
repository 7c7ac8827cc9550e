#include "server/plans/tuned/tuned.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "server/plans/tuned/cells.h"
#include "server/plans/tuned/centers.h"
#include "server/plans/tuned/certificate.h"
#include "server/plans/tuned/fractional.h"
#include "server/plans/tuned/improve.h"
#include "server/plans/tuned/labels.h"

namespace shardmeans::tuned {
namespace {

using Edit = wire::EditCenters;

// A given start may be far from any optimum, so it gets this many times the refining passes.
constexpr int kStartBoost = 3;

// For each this many of the k centers, one of the 2k candidates is drawn by cost. Those find the
// groups that the sketch was too coarse for.
constexpr int kCentersPerDrawn = 5;

absl::Status MakeSummary(Context& context, int64_t size) {
  context.rounds.EnterPhase("summary");
  ASSIGN_OR_RETURN(const double cost, Summarize(context, wire::LAYER_SUMMARY, size));
  context.NoteCost(cost);
  return absl::OkStatus();
}

void NoteEstimate(Context& context, double estimate) {
  const double in_user_units = context.facts.units.ToUser(estimate);
  if (std::isfinite(in_user_units)) context.rounds.SetEstimate(in_user_units);
}

// Steps 3 and 4. Returns the estimate.
absl::StatusOr<double> SolveFractionally(Context& context, int64_t k) {
  ASSIGN_OR_RETURN(const PriceRange range, ListSketch(context, k));
  context.rounds.EnterPhase("fractional");
  ASSIGN_OR_RETURN(const Fractional fractional, OpenFractionally(context, range, k));
  context.NoteCost(fractional.cost);
  NoteEstimate(context, fractional.estimate);
  return fractional.estimate;
}

// Steps 3 to 6: chooses k centers for the summary, in a number of rounds that depends on nothing
// but the effort.
absl::Status Seed(Context& context, int64_t k) {
  ASSIGN_OR_RETURN(const double estimate, SolveFractionally(context, k));
  context.rounds.EnterPhase("separate");
  const int64_t by_cost = k / kCentersPerDrawn + 1;
  RETURN_IF_ERROR(Separate(context, 2 * k - by_cost));
  RETURN_IF_ERROR(DropLists(context));
  ASSIGN_OR_RETURN(const double separated, FindNearest(context, wire::LAYER_SUMMARY));
  context.NoteCost(separated);
  RETURN_IF_ERROR(MoveCenters(context, wire::LAYER_SUMMARY, UsualRule(context)).status());
  RETURN_IF_ERROR(
      OpenWhereCostly(context, wire::LAYER_SUMMARY, by_cost, {.steady = true}).status());
  context.rounds.EnterPhase("prune");
  ASSIGN_OR_RETURN(const double pruned, Prune(context, k, /*steady=*/true));
  context.NoteCost(pruned);
  context.rounds.EndSeeding();
  // Between groups that lie far apart, a fractional solution can cost far more than a whole one.
  if (pruned < estimate) NoteEstimate(context, pruned);
  return absl::OkStatus();
}

absl::Status CertifyIfAsked(Context& context) {
  if (!context.spec.problem.certify() || context.rounds.report().has_lower_bound()) {
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const double bound, Certify(context));
  context.rounds.report().set_lower_bound(context.facts.units.ToUser(bound));
  return absl::OkStatus();
}

// Step 8 and the labels. Returns the cost.
absl::StatusOr<double> RefineAndLabel(Context& context, int64_t k, int boost, bool exact) {
  context.rounds.EnterPhase("refine");
  ASSIGN_OR_RETURN(double cost, Refine(context, boost));
  context.NoteCost(cost);
  context.rounds.EnterPhase("labels");
  if (exact) {
    ASSIGN_OR_RETURN(cost, MakeLabelsExact(context));
  }
  return FillEmptyCenters(context, k, cost);
}

absl::StatusOr<double> Improve(Context& context, int64_t k, double price) {
  context.rounds.EnterPhase("relocate");
  ASSIGN_OR_RETURN(const double relocated, Relocate(context, k, price));
  if (relocated > 0) context.NoteCost(relocated);
  RETURN_IF_ERROR(CertifyIfAsked(context));
  return RefineAndLabel(context, price > 0 ? Total(context.centers) : k, 1,
                        context.spec.problem.labeling() == v1::LABELING_EXACT);
}

// Both costs are exact, so that the result is never worse than the start.
absl::StatusOr<double> ImproveStart(Context& context, int64_t k) {
  RETURN_IF_ERROR(SolveFractionally(context, k).status());
  RETURN_IF_ERROR(DropLists(context));
  context.rounds.EnterPhase("start");
  RETURN_IF_ERROR(EditCenters(context, Edit::EDIT_LOAD_TABLE));
  context.rounds.EndSeeding();
  RETURN_IF_ERROR(CertifyIfAsked(context));
  context.rounds.EnterPhase("start");
  if (context.among_points()) {
    RETURN_IF_ERROR(LabelExactly(context).status());
    RETURN_IF_ERROR(SnapToPoints(context));
  }
  ASSIGN_OR_RETURN(double start, LabelExactly(context));
  ASSIGN_OR_RETURN(start, FillEmptyCenters(context, k, start));
  context.NoteCost(start);
  RETURN_IF_ERROR(EditCenters(context, Edit::EDIT_SAVE));
  ASSIGN_OR_RETURN(double cost, RefineAndLabel(context, k, kStartBoost, /*exact=*/true));
  if (cost > start) {
    RETURN_IF_ERROR(EditCenters(context, Edit::EDIT_RESTORE));
    ASSIGN_OR_RETURN(cost, LabelExactly(context));
    ASSIGN_OR_RETURN(cost, FillEmptyCenters(context, k, cost));
  }
  RETURN_IF_ERROR(EditCenters(context, Edit::EDIT_FORGET));
  return cost;
}

absl::StatusOr<Solution> Conclude(Context& context, double cost) {
  context.NoteCost(cost);
  if (!std::isfinite(context.facts.units.ToUser(cost))) return CostOverflow();
  ASSIGN_OR_RETURN(std::vector<OutputShape> outputs, WriteResults(context));
  return Solution{cost, Total(context.centers), std::move(outputs)};
}

// Holds the fractional estimate against the cost of k centers that are made from its solution.
absl::StatusOr<double> CheckByRounding(Context& context, int64_t k, double estimate) {
  // Pruning is less work than one relocation, and a fit seldom ends far below its cost.
  constexpr int kCheapCycles = 4;
  constexpr int64_t kFewCenters = 32;
  constexpr double kMostGain = 0.15;
  if (k > kFewCenters && CyclesFor(context, k) < kCheapCycles) {
    RETURN_IF_ERROR(Separate(context, k));
    ASSIGN_OR_RETURN(const double rounded, Settle(context, wire::LAYER_SKETCH, 1, 0));
    return std::min(estimate, rounded);
  }
  RETURN_IF_ERROR(Separate(context, 2 * k));
  RETURN_IF_ERROR(Prune(context, k, /*steady=*/false).status());
  ASSIGN_OR_RETURN(const double pruned, Settle(context, wire::LAYER_SUMMARY, 2, 0));
  return std::clamp(estimate, (1 - kMostGain) * pruned, pruned);
}

// How many centers the fractional solution opens at a price. Lists see only so far, so a count
// that is small for them is taken again on a smaller sketch.
absl::StatusOr<int64_t> CountAtPrice(Context& context, double price) {
  int64_t k = context.size(wire::LAYER_SUMMARY) / 8 + 1;
  while (true) {
    RETURN_IF_ERROR(ListSketch(context, k).status());
    ASSIGN_OR_RETURN(const std::vector<double> totals, TotalOpenings(context, {price}));
    RETURN_IF_ERROR(DropLists(context));
    const int64_t count = std::max<int64_t>(1, std::llround(totals[0]));
    if (2 * count >= k) return count;
    k = count;
  }
}

}  // namespace

absl::StatusOr<Solution> Fit(Rounds& rounds, const JobSpec& spec, const InputFacts& facts,
                             const Solution& rival) {
  Context context(rounds, spec, facts);
  const int64_t k = spec.problem.k();
  RETURN_IF_ERROR(MakeCells(context));
  RETURN_IF_ERROR(MakeSummary(context, context.sizing.summary));
  if (!spec.centers) RETURN_IF_ERROR(Seed(context, k));
  ASSIGN_OR_RETURN(const double cost,
                   spec.centers ? ImproveStart(context, k) : Improve(context, k, /*price=*/0));
  if (cost < rival.cost) return Conclude(context, cost);
  return rival;
}

absl::StatusOr<Solution> Locate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  // Beyond these, one center or all points are the answer anyway.
  const double price = std::clamp(facts.units.FromUser(spec.problem.price()), 0x1p-1000, 0x1p900);
  RETURN_IF_ERROR(MakeCells(context));
  int64_t k = 0;
  for (int64_t size = context.sizing.summary;; size = 16 * k) {
    RETURN_IF_ERROR(MakeSummary(context, size));
    ASSIGN_OR_RETURN(k, CountAtPrice(context, price));
    if (6 * k <= size || size >= facts.points) break;
  }
  RETURN_IF_ERROR(Seed(context, k));
  ASSIGN_OR_RETURN(const double cost, Improve(context, k, price));
  rounds.report().clear_estimate();
  return Conclude(context, cost);
}

absl::Status Estimate(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  // One set of lists serves values of k within this factor.
  constexpr int kSpan = 2;
  Context context(rounds, spec, facts);
  RETURN_IF_ERROR(MakeCells(context));
  RETURN_IF_ERROR(MakeSummary(context, context.sizing.summary));
  std::map<int64_t, double, std::greater<>> estimates;
  for (const int64_t k : spec.problem.k_values()) estimates[k] = 0;
  int64_t listed_for = std::numeric_limits<int64_t>::max();
  PriceRange range;
  double least = 0;
  for (auto& [k, estimate] : estimates) {
    if (k < listed_for / kSpan) {
      RETURN_IF_ERROR(DropLists(context));
      ASSIGN_OR_RETURN(range, ListSketch(context, k, estimates.size() > 1 ? kSpan : 1));
      listed_for = k;
    }
    rounds.EnterPhase("fractional");
    ASSIGN_OR_RETURN(const Fractional fractional, OpenFractionally(context, range, k));
    ASSIGN_OR_RETURN(const double checked, CheckByRounding(context, k, fractional.estimate));
    RETURN_IF_ERROR(EditCenters(context, Edit::EDIT_CLEAR));
    // Fewer centers never cost less.
    least = std::max(least, checked);
    estimate = facts.units.ToUser(least);
    if (!std::isfinite(estimate)) return CostOverflow();
    if (k == spec.problem.k()) rounds.SetEstimate(estimate);
  }
  for (const int64_t k : spec.problem.k_values()) {
    v1::Estimate& entry = *rounds.report().add_estimates();
    entry.set_k(k);
    entry.set_estimate(estimates[k]);
  }
  return absl::OkStatus();
}

absl::StatusOr<Solution> Label(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  RETURN_IF_ERROR(MakeCells(context));
  rounds.EnterPhase("labels");
  RETURN_IF_ERROR(
      EditCenters(context, spec.centers ? Edit::EDIT_LOAD_TABLE : Edit::EDIT_LOAD_CHOSEN));
  RETURN_IF_ERROR(CertifyIfAsked(context));
  rounds.EnterPhase("labels");
  ASSIGN_OR_RETURN(const double cost, LabelExactly(context));
  RETURN_IF_ERROR(MoveCenters(context, wire::LAYER_POINTS, wire::Move::RULE_STAY).status());
  ASSIGN_OR_RETURN(Solution solution, Conclude(context, cost));
  RETURN_IF_ERROR(rounds.Run(wire::DropCells()).status());
  return solution;
}

absl::StatusOr<double> MeasureChosen(Rounds& rounds, const JobSpec& spec, const InputFacts& facts) {
  Context context(rounds, spec, facts);
  RETURN_IF_ERROR(MakeCells(context));
  rounds.EnterPhase("labels");
  RETURN_IF_ERROR(EditCenters(context, Edit::EDIT_LOAD_CHOSEN));
  ASSIGN_OR_RETURN(const double cost, LabelExactly(context));
  RETURN_IF_ERROR(rounds.Run(wire::DropCells()).status());
  return cost;
}

}  // namespace shardmeans::tuned
