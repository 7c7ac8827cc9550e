#include <algorithm>
#include <limits>

#include "server/plans/tuned/centers.h"
#include "server/plans/tuned/improve.h"

namespace shardmeans::tuned {
namespace {

// A tile's candidates are picked again after this many passes.
constexpr int kPassesPerPick = 4;

// With centers among the points, clusters up to this size are sent home whole to find their best
// member. Larger ones move freely, and then take the nearest member.
constexpr int64_t kLargestWholeCluster = 64;

int CandidatesFor(const Context& context, int wanted) {
  return static_cast<int>(
      std::min<int64_t>({wanted, 4 * context.facts.format.dimensions + 4, Total(context.centers)}));
}

int PassesFor(Context& context) {
  const Effort& effort = context.sizing.effort;
  const double work = static_cast<double>(context.facts.points) *
                      (CandidatesFor(context, effort.candidates) + 32) *
                      (context.facts.format.dimensions + 16);
  return static_cast<int>(
      std::clamp<double>(effort.pass_work / work, effort.least_passes, effort.most_passes));
}

// Picks each tile's candidates, and returns the join that then takes points to them.
absl::StatusOr<wire::Join> PickCandidates(Context& context, int length) {
  wire::Join join = JoinRequest(context, wire::Join::KIND_CANDIDATES, wire::LAYER_SUMMARY, length);
  RETURN_IF_ERROR(RunJoin(context, join).status());
  join.set_kind(wire::Join::KIND_TILES);
  join.set_queries(wire::LAYER_POINTS);
  return join;
}

absl::StatusOr<double> RefineByTiles(Context& context, int passes, wire::Move::Rule rule) {
  const Effort& effort = context.sizing.effort;
  const int usual = CandidatesFor(context, effort.candidates);
  const int last = CandidatesFor(context, effort.label_candidates);
  const auto picks_at = [&](int pass) {
    if (pass == 0) return true;
    if (pass == passes) return last > usual;
    return pass % kPassesPerPick == 0 && usual < Total(context.centers);
  };
  wire::Join assign;
  double before = std::numeric_limits<double>::infinity();
  for (int pass = 0;; ++pass) {
    if (picks_at(pass)) {
      ASSIGN_OR_RETURN(assign, PickCandidates(context, pass == passes ? last : usual));
    }
    ASSIGN_OR_RETURN(const double cost, RunJoin(context, assign));
    if (pass == passes || std::abs(before - cost) <= effort.tolerance * cost) return cost;
    before = cost;
    RETURN_IF_ERROR(
        MoveCenters(context, wire::LAYER_POINTS, rule, {.keep_users = !picks_at(pass + 1)})
            .status());
  }
}

}  // namespace

absl::Status SnapToPoints(Context& context) {
  ASSIGN_OR_RETURN(const Keys empty,
                   MoveCenters(context, wire::LAYER_POINTS, wire::Move::RULE_NEAREST_MEMBER));
  ASSIGN_OR_RETURN(const wire::Selection all, SelectLargest(context, empty, empty.total()));
  return EditCenters(context, wire::EditCenters::EDIT_CLOSE, wire::LAYER_POINTS, all);
}

absl::StatusOr<double> Refine(Context& context, int boost) {
  const int passes = boost * PassesFor(context);
  if (context.sizes(wire::LAYER_SUMMARY) == context.sizes(wire::LAYER_POINTS)) {
    return Settle(context, wire::LAYER_POINTS, passes, context.sizing.effort.tolerance);
  }
  if (!context.among_points() ||
      context.facts.points <= kLargestWholeCluster * Total(context.centers)) {
    return RefineByTiles(context, passes, UsualRule(context));
  }
  // Each turn finds the free center of a cluster that the points serve, so there is no drift
  // toward clusters that suit only free centers.
  for (int turn = 0; turn < std::min(passes / 2, 8); ++turn) {
    RETURN_IF_ERROR(
        RefineByTiles(context, context.spec.problem.power() == 2 ? 1 : 2, wire::Move::RULE_FREE)
            .status());
    RETURN_IF_ERROR(SnapToPoints(context));
  }
  return RefineByTiles(context, 0, wire::Move::RULE_STAY);
}

}  // namespace shardmeans::tuned
