#include "server/plans/tuned/phases/refine.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "server/plans/tuned/checkpoint.h"
#include "server/plans/tuned/rounds/centers.h"
#include "server/plans/tuned/rounds/join.h"
#include "server/plans/tuned/rounds/recall.h"

namespace shardmeans::tuned {
namespace {

// Shortlists are picked again after this many passes. More saves joins, and misses more centers
// that have moved near.
constexpr int kPassesPerPick = 5;

// In few dimensions a tile borders on few clusters: a shortlist is at most this many times d + 1.
constexpr int kShortlistPerDimension = 4;

// A given start may be far from any optimum, so it gets this many times the passes.
constexpr int kStartBoost = 3;

// A pass of RefineBriefly that gains a smaller part of the cost is the last.
constexpr double kBriefTolerance = 1e-3;

// Shortlists serve while they hold the nearest center of this part of the points; else a pass
// reaches as far as it takes for that. A miss is mostly a near tie, so more would gain little.
constexpr double kPassRecall = 0.97;
// Beside its halo, a point costs such a pass as much as so many more targets.
constexpr int kWideOverheadTargets = 128;

// Lloyd's passes creep: as points follow a center, its mean moves on the same way. So where passes
// are scarce, each move but the last goes this part of its way farther. Below 1, that still cannot
// raise the cost. About half as many passes then do.
constexpr double kOvershoot = 0.85;

// With centers among the points, clusters up to this size are sent home whole to find their best
// member. Larger ones move freely and then take the nearest member, in at most so many turns.
constexpr int64_t kLargestWholeCluster = 64;
constexpr int kMostTurns = 8;

int ShortlistLength(const Context& context, int wanted) {
  return static_cast<int>(
      std::min<int64_t>({wanted, kShortlistPerDimension * (context.facts.format.dimensions + 1),
                         Total(context.centers)}));
}

// How many passes the effort pays for, if each point meets so many targets.
int PassesFor(const Context& context, double targets, int least) {
  const Effort& effort = context.sizing.effort;
  const double work = static_cast<double>(context.facts.points) * targets *
                      (context.facts.format.dimensions + kOverheadDimensions);
  const auto passes =
      static_cast<int>(std::clamp<double>(effort.pass_work / work, least, effort.most_passes));
  return context.start_cost ? kStartBoost * passes : passes;
}

// From a start, every effort must take the same path.
bool Adapts(const Context& context) { return !context.among_points() && !context.start_cost; }

bool Overshoots(const Context& context, int passes) {
  return Adapts(context) && context.spec.problem.power() == 2 &&
         passes < context.sizing.effort.most_passes;
}

// The pace for the rest of the phase, by how well its first join has searched.
absl::StatusOr<Pace> AdaptPace(Context& context, Pace pace) {
  const Effort& effort = context.sizing.effort;
  const v1::Problem& problem = context.spec.problem;
  ASSIGN_OR_RETURN(const Recall recall, Recall::Measure(context));
  if (const int wanted = recall.CopiesFor(kPassRecall); wanted > 0) {
    pace.copies = ReachOfCenters(context, 1, std::min(wanted, effort.pass_copies)).copies();
    const double halo = static_cast<double>(Total(context.centers)) * pace.copies /
                        static_cast<double>(context.pivots);
    pace.passes = std::min(
        pace.passes, PassesFor(context, halo + kWideOverheadTargets, effort.least_wide_passes));
  }
  pace.last_copies = pace.copies;
  if (problem.labeling() != v1::LABELING_EXACT) {
    pace.last_copies =
        std::max(pace.copies, std::min(recall.CopiesFor(kAimedRecall), effort.label_copies));
  } else if (recall.extents_are_wide() && !problem.has_capacity()) {
    // A first guess would not narrow the exact join, so the last join is that one.
    pace.last_copies = static_cast<int>(context.pivots);
  }
  return pace;
}

// What a run of passes is to do.
struct Course {
  wire::Move::Rule rule;
  double tolerance;
  // The rule of a Move with coordinates that follows the run, if there is one.
  wire::Move::Rule then = wire::Move::RULE_UNSPECIFIED;
  bool resumable = false;  // It is the phase's resumable loop.
  bool adapts = false;     // It sets its own pace, and its moves may overshoot and be rounded.
};

// Whether the join of a turn picks new shortlists, if it has any.
bool PicksAt(const Context& context, int turn, int passes) {
  const int usual = ShortlistLength(context, context.sizing.effort.shortlist);
  if (turn == 0) return true;
  if (turn == passes)
    return ShortlistLength(context, context.sizing.effort.label_shortlist) > usual;
  return turn % kPassesPerPick == 0 && usual < Total(context.centers);
}

int CopiesAt(int turn, const Pace& pace) {
  return turn == pace.passes ? pace.last_copies : pace.copies;
}

// The join of one turn. Returns its cost.
absl::StatusOr<double> JoinAt(Context& context, const Loop& loop, const wire::Move& next) {
  if (const int copies = CopiesAt(loop.turn, loop.pace); copies > 0) {
    return FindNearestWidely(context, copies, next);
  }
  const Effort& effort = context.sizing.effort;
  const int length = loop.turn == loop.pace.passes ? effort.label_shortlist : effort.shortlist;
  wire::RefinePhase::JoinTiles join;
  *join.mutable_reach() = ReachOfCenters(context, ShortlistLength(context, length));
  *join.mutable_next() = next;
  if (PicksAt(context, loop.turn, loop.pace.passes)) {
    wire::RefinePhase::PickShortlists pick;
    *pick.mutable_reach() = join.reach();
    RETURN_IF_ERROR(context.rounds.Run(pick).status());
  }
  return Assign(context, wire::LAYER_POINTS, join);
}

// How the moves before the last one go. That one is plain, and puts each center on its mean.
MoveOptions RoughMove(const Context& context, const Course& course, const Pace& pace) {
  if (!course.adapts) return {};
  return {.overshoot = Overshoots(context, pace.passes) ? kOvershoot : 0,
          .rounded = context.step > 0};
}

// Moves, each between two joins, from where `loop` stands. Returns the cost of the last join.
absl::StatusOr<double> RunCourse(Context& context, const Course& course, Loop loop) {
  const auto options = [&] {
    return loop.turn + 1 < loop.pace.passes ? RoughMove(context, course, loop.pace) : MoveOptions();
  };
  while (true) {
    const bool last = loop.turn == loop.pace.passes;
    const wire::Move next = MoveRequest(context, last ? course.then : course.rule, options());
    ASSIGN_OR_RETURN(const double cost, JoinAt(context, loop, next));
    if (last) return cost;
    if (std::abs(loop.cost - cost) <= course.tolerance * cost) {
      const MoveOptions rough = RoughMove(context, course, loop.pace);
      if (rough.overshoot == 0 && !rough.rounded) return cost;
      loop.turn = loop.pace.passes - 1;
    }
    if (course.adapts && loop.turn == 0 && !context.labels_are_nearest) {
      ASSIGN_OR_RETURN(loop.pace, AdaptPace(context, loop.pace));
    }
    MoveOptions move = options();
    loop.cost = cost;
    ++loop.turn;
    // While a center is on a shortlist it must keep coming to that cell, even if no point uses it.
    move.keep_users =
        CopiesAt(loop.turn, loop.pace) == 0 && !PicksAt(context, loop.turn, loop.pace.passes);
    RETURN_IF_ERROR(MoveCenters(context, course.rule, move).status());
    if (course.resumable) RETURN_IF_ERROR(EndTurn(context, loop, /*shortlists=*/move.keep_users));
  }
}

// Returns the cost. The loop is resumable if it has a `from`.
absl::StatusOr<double> RunPasses(Context& context, int passes, double tolerance,
                                 std::optional<Loop> from) {
  // Where each tile is one point, a shortlist would save nothing.
  const bool tiles = context.sizes(wire::LAYER_SUMMARY) != context.sizes(wire::LAYER_POINTS);
  if (!tiles || !context.among_points() ||
      context.facts.points <= kLargestWholeCluster * Total(context.centers)) {
    Loop loop = from.value_or(Loop());
    const int copies = tiles ? 0 : 1;
    if (loop.turn == 0) loop.pace = {passes, copies, copies};
    return RunCourse(context,
                     {.rule = UsualRule(context),
                      .tolerance = tolerance,
                      .resumable = from.has_value(),
                      .adapts = from && Adapts(context)},
                     loop);
  }
  // Each turn finds the free center of a cluster that the points serve, so there is no drift
  // toward clusters that suit only free centers. One move reaches a mean; other powers take two.
  const int moves = context.spec.problem.power() == 2 ? 1 : 2;
  for (int turn = from.value_or(Loop()).turn; turn < std::min(passes / 2, kMostTurns); ++turn) {
    RETURN_IF_ERROR(RunCourse(context,
                              {wire::Move::RULE_FREE, tolerance, wire::Move::RULE_NEAREST_MEMBER},
                              {.pace = {moves}})
                        .status());
    RETURN_IF_ERROR(SnapToPoints(context));
    if (from) RETURN_IF_ERROR(EndTurn(context, {turn + 1}));
  }
  return RunCourse(context, {wire::Move::RULE_STAY, tolerance}, Loop());
}

absl::Status Refine(Context& context) {
  const Effort& effort = context.sizing.effort;
  const double targets = ShortlistLength(context, effort.shortlist) + kPassOverheadTargets;
  int passes = PassesFor(context, targets, effort.least_passes);
  if (Overshoots(context, passes)) {
    passes = PassesFor(context, 2 * targets, effort.least_passes / 2 + 1);
  }
  ASSIGN_OR_RETURN(context.cost, RunPasses(context, passes, effort.tolerance,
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
