#include "server/plans/tuned/phases/refine.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"

namespace shardmeans::tuned {
namespace {

// Shortlists are picked again after this many passes. More saves joins, and misses more centers
// that have moved near.
constexpr int kPassesPerPick = 4;

// In few dimensions a tile borders on few clusters: a shortlist is at most this many times d + 1.
constexpr int kShortlistPerDimension = 4;

// A given start may be far from any optimum, so it gets this many times the passes.
constexpr int kStartBoost = 3;

// A pass of RefineBriefly that gains a smaller part of the cost is the last.
constexpr double kBriefTolerance = 1e-3;

// With centers among the points, clusters up to this size are sent home whole to find their best
// member. Larger ones move freely and then take the nearest member, in at most so many turns.
constexpr int64_t kLargestWholeCluster = 64;
constexpr int kMostTurns = 8;

int ShortlistLength(const Context& context, int wanted) {
  return static_cast<int>(
      std::min<int64_t>({wanted, kShortlistPerDimension * (context.facts.format.dimensions + 1),
                         Total(context.centers)}));
}

int PassesFor(const Context& context) {
  const Effort& effort = context.sizing.effort;
  const double work = static_cast<double>(context.facts.points) *
                      (ShortlistLength(context, effort.shortlist) + kPassOverheadTargets) *
                      (context.facts.format.dimensions + kOverheadDimensions);
  const auto passes = static_cast<int>(
      std::clamp<double>(effort.pass_work / work, effort.least_passes, effort.most_passes));
  return context.start_cost ? kStartBoost * passes : passes;
}

// Picks each tile's shortlist, and returns the join that then takes points to it.
absl::StatusOr<wire::RefinePhase::JoinTiles> PickShortlists(Context& context, int length) {
  wire::RefinePhase::PickShortlists pick;
  *pick.mutable_reach() = ReachOfCenters(context, length);
  RETURN_IF_ERROR(context.rounds.Run(pick).status());
  wire::RefinePhase::JoinTiles join;
  *join.mutable_reach() = pick.reach();
  return join;
}

// Up to `passes` moves, each between two joins. Returns the cost of the last join. If this is the
// phase's resumable loop, `from` is where it starts. `then` is the rule of a Move with coordinates
// that follows, if there is one.
absl::StatusOr<double> RefineByTiles(Context& context, int passes, double tolerance,
                                     wire::Move::Rule rule, std::optional<Loop> from = {},
                                     wire::Move::Rule then = wire::Move::RULE_UNSPECIFIED) {
  const Effort& effort = context.sizing.effort;
  const int usual = ShortlistLength(context, effort.shortlist);
  const int last = ShortlistLength(context, effort.label_shortlist);
  const auto picks_at = [&](int pass) {
    if (pass == 0) return true;
    if (pass == passes) return last > usual;
    return pass % kPassesPerPick == 0 && usual < Total(context.centers);
  };
  wire::RefinePhase::JoinTiles join;
  *join.mutable_reach() = ReachOfCenters(context, usual);  // That of a checkpoint's shortlists.
  double before = from.value_or(Loop()).cost;
  for (int pass = from.value_or(Loop()).turn;; ++pass) {
    if (picks_at(pass)) {
      ASSIGN_OR_RETURN(join, PickShortlists(context, pass == passes ? last : usual));
    }
    *join.mutable_next() = MoveRequest(context, pass < passes ? rule : then);
    ASSIGN_OR_RETURN(const double cost, Assign(context, wire::LAYER_POINTS, join));
    if (pass == passes || std::abs(before - cost) <= tolerance * cost) return cost;
    before = cost;
    // While a center is on a shortlist it must keep coming to that cell, even if no point uses it.
    const bool same_lists = !picks_at(pass + 1);
    RETURN_IF_ERROR(MoveCenters(context, rule, {.keep_users = same_lists}).status());
    if (from) RETURN_IF_ERROR(EndTurn(context, {pass + 1, cost}, /*shortlists=*/same_lists));
  }
}

// Returns the cost. The loop is resumable if it has a `from`.
absl::StatusOr<double> RunPasses(Context& context, int passes, double tolerance,
                                 std::optional<Loop> from) {
  if (context.sizes(wire::LAYER_SUMMARY) == context.sizes(wire::LAYER_POINTS)) {
    // Each tile is one point, so a shortlist would save nothing.
    return Settle(context, wire::LAYER_POINTS, passes, tolerance, from);
  }
  if (!context.among_points() ||
      context.facts.points <= kLargestWholeCluster * Total(context.centers)) {
    return RefineByTiles(context, passes, tolerance, UsualRule(context), from);
  }
  // Each turn finds the free center of a cluster that the points serve, so there is no drift
  // toward clusters that suit only free centers. One move reaches a mean; other powers take two.
  const int moves = context.spec.problem.power() == 2 ? 1 : 2;
  for (int turn = from.value_or(Loop()).turn; turn < std::min(passes / 2, kMostTurns); ++turn) {
    RETURN_IF_ERROR(RefineByTiles(context, moves, tolerance, wire::Move::RULE_FREE, /*from=*/{},
                                  wire::Move::RULE_NEAREST_MEMBER)
                        .status());
    RETURN_IF_ERROR(SnapToPoints(context));
    if (from) RETURN_IF_ERROR(EndTurn(context, {turn + 1}));
  }
  return RefineByTiles(context, 0, tolerance, wire::Move::RULE_STAY);
}

absl::Status Refine(Context& context) {
  ASSIGN_OR_RETURN(context.cost,
                   RunPasses(context, PassesFor(context), context.sizing.effort.tolerance,
                             TakeResumedLoop(context).value_or(Loop())));
  context.NoteCost(context.cost);
  return absl::OkStatus();
}

}  // namespace

Phase RefinePhase() {
  return {.name = "refine",
          .activity = "refining the centers",
          .needs = {State::kSummary, State::kCenters},
          .leaves = {State::kCenters, State::kLabels},
          .spends = {State::kSizes},
          .run = Refine};
}

absl::StatusOr<double> RefineBriefly(Context& context, int passes) {
  return RunPasses(context, passes, kBriefTolerance, std::nullopt);
}

}  // namespace shardmeans::tuned
