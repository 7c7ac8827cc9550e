#include "server/plans/tuned/rounds/join.h"

#include <algorithm>
#include <cmath>

#include "common/tuned_layout.h"

namespace shardmeans::tuned {
namespace {

// A halo should hold this many times a list's length. Else the lists near a cell's rim are poor.
constexpr int kHaloPerEntry = 4;
// For that, even a list of one counts as this long for each dimension, up to a limit.
constexpr int kLeastEntriesPerDimension = 4;
constexpr int kLeastEntries = 32;

// The partials of one slice may take this part of a worker's free memory. The rest allows for
// slices and homes that are uneven.
constexpr double kPartialsPart = 1.0 / 3;
constexpr double kLeastSliceBytes = 128 * kKiB;

wire::Reach ReachOf(const Context& context, const Counts& targets, int usual_copies, int length,
                    int least_copies = 0) {
  const int dimensions = context.facts.format.dimensions;
  const int64_t halo =
      kHaloPerEntry *
      std::max(length, std::min(kLeastEntries, kLeastEntriesPerDimension * dimensions));
  // In few dimensions a cell has few neighbors, and fewer copies reach them all.
  const int64_t copies =
      std::max<int64_t>({std::min(usual_copies, 2 * dimensions + 1), least_copies,
                         halo * context.pivots / std::max<int64_t>(Total(targets), 1)});
  wire::Reach reach;
  reach.set_length(length);
  // Beyond half of the pivots, choosing them takes longer than searching the rest.
  reach.set_copies(static_cast<int>(2 * copies > context.pivots ? context.pivots : copies));
  if (!ReachesAll(context, reach)) reach.mutable_counts()->Add(targets.begin(), targets.end());
  return reach;
}

// The fewest parts in which every worker has room for the partials that it will hear.
int SlicesFor(Context& context, wire::Layer queries,
              const std::vector<const wire::Assigned*>& answers) {
  std::vector<double> partials(answers.size());
  for (const wire::Assigned* answer : answers) {
    for (int home = 0; home < answer->partials_size(); ++home)
      partials[home] += answer->partials(home);
  }
  const double all = std::max(1.0, std::accumulate(partials.begin(), partials.end(), 0.0));
  // With centers among the points a partial lists its members; twice the mean allows for large
  // ones.
  const double rows =
      context.among_points() ? 2 * static_cast<double>(context.size(queries)) / all : 1;
  // A home also points to each partial, from a growing array.
  const double bytes = sizeof(Partial) + kMostHeirs * sizeof(Flow) + 2 * sizeof(void*) +
                       rows * static_cast<double>(MemberBytes(context.facts.format));
  double slices = 1;
  for (size_t home = 0; home < answers.size(); ++home) {
    const double room = std::max(kPartialsPart * answers[home]->free_bytes(), kLeastSliceBytes);
    slices = std::max(slices, std::ceil(partials[home] * bytes / room));
  }
  return static_cast<int>(slices);
}

wire::Join JoinOf(const Context& context, wire::Layer queries, int length) {
  wire::Join join;
  join.set_queries(queries);
  *join.mutable_reach() = ReachOfCenters(context, length);
  return join;
}

}  // namespace

wire::Reach ReachOfCenters(const Context& context, int length, int least_copies) {
  return ReachOf(context, context.centers, kCenterCopies, length, least_copies);
}

wire::Reach ReachOfPoints(Context& context, wire::Layer layer, int length) {
  return ReachOf(context, context.sizes(layer), kPointCopies, length);
}

void MakeExact(const CellTable& extents, wire::Reach& reach) {
  const std::vector<double> values = extents.Column(0);
  reach.mutable_extents()->Assign(values.begin(), values.end());
  reach.clear_counts();
}

double NoteAssigned(Context& context, wire::Layer queries,
                    const std::vector<const wire::Assigned*>& answers) {
  context.slices = SlicesFor(context, queries, answers);
  context.labels_are_nearest = false;
  CellTable costs;
  for (const wire::Assigned* answer : answers) costs.Add(answer->costs());
  return costs.Sum(0);
}

absl::StatusOr<double> FindNearest(Context& context, wire::Layer layer, int length) {
  return Assign(context, layer, JoinOf(context, layer, length));
}

absl::StatusOr<double> FindNearestWidely(Context& context, int copies, const wire::Move& next) {
  wire::Join join;
  join.set_queries(wire::LAYER_POINTS);
  *join.mutable_reach() = ReachOfCenters(context, /*length=*/1, copies);
  *join.mutable_next() = next;
  ASSIGN_OR_RETURN(const double cost, Assign(context, wire::LAYER_POINTS, join));
  context.labels_are_nearest = ReachesAll(context, join.reach());
  return cost;
}

absl::StatusOr<double> FindNearestExactly(Context& context, bool only_fresh) {
  wire::MeasureExtents measure;
  measure.set_only_fresh(only_fresh);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(measure));
  wire::Join join = JoinOf(context, wire::LAYER_POINTS, 1);
  join.set_only_fresh(only_fresh);
  MakeExact(CellTable(replies, &wire::MeasureExtents::Reply::extents), *join.mutable_reach());
  return Assign(context, wire::LAYER_POINTS, join);
}

}  // namespace shardmeans::tuned
