// A worker's part in filling the spare places (server/plans/paper/fill.h). Each site that is not a
// center has an exponential clock whose rate is its weight * distance^z to the nearest center. The
// order in which the clocks ring is that of draws without replacement, on any number of workers.
#include <algorithm>
#include <cmath>
#include <limits>

#include "common/random.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/solution.h"
#include "worker/steps/paper/sort.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// The time of a center, and of a site that is out of this batch.
constexpr double kNever = std::numeric_limits<double>::infinity();

// Until a search has been answered, all sites are equally far from the centers.
constexpr double kUnmeasured = std::numeric_limits<double>::max();

// The site's distance, or that to the target which it has just found, if that is nearer.
double LeastDistance(const Filling& filling, const NearestQuery& query, int64_t site) {
  const bool found = !query.nearest.empty() && query.nearest[site] != kNoSite;
  return found ? std::min(filling.distances[site], query.distances[site]) : filling.distances[site];
}

// Begins a sort of the clocks that ring.
void ListClocks(Shard& shard) {
  const Vec<int64_t>& ids = shard.State<Sites>().ids;
  const Vec<double>& times = shard.State<Filling>().log_times;
  Sorting& sorting = shard.State<Sorting>();
  for (size_t site = 0; site < ids.size(); ++site) {
    if (times[site] != kNever) sorting.Add({times[site], ids[site]});
  }
}

// Ends that sort: calls visit(site, rank) for the `count` earliest clocks of all workers, and takes
// the other sites out of the batch.
template <typename Visit>
void KeepEarliest(Shard& shard, int64_t count, Visit visit) {
  const Vec<int64_t>& ids = shard.State<Sites>().ids;
  Vec<double>& times = shard.State<Filling>().log_times;
  const Sorting& sorting = shard.State<Sorting>();
  for (int64_t site = 0; site < std::ssize(ids); ++site) {
    if (times[site] == kNever) continue;
    const int64_t rank = sorting.PositionOf({times[site], ids[site]});
    if (rank < count) {
      visit(site, rank);
    } else {
      times[site] = kNever;
    }
  }
  shard.Drop<Sorting>();
}

// Poses a search in which no site takes part yet.
NearestQuery& PoseEmptySearch(Shard& shard) {
  const Vec<int32_t> none(shard.State<Sites>().size(), kNoLevel);
  return shard.State<NearestQuery>() = {none, none};
}

// Poses the search of all sites that are not centers for the nearest of the `opened` rows.
void PoseNearestOpened(Shard& shard, std::span<const int64_t> opened) {
  const Sites& sites = shard.State<Sites>();
  Vec<double>& distances = shard.State<Filling>().distances;
  NearestQuery& query = PoseEmptySearch(shard);
  for (const int64_t row : opened) {
    const int64_t site = sites.IndexOf(row);
    query.target_levels[site] = 0;
    distances[site] = 0;
  }
  for (int64_t site = 0; site < sites.size(); ++site) {
    if (distances[site] > 0) query.ask_levels[site] = 0;
  }
}

absl::Status BeginFill(Shard& shard, const Step::BeginFill&, Step::BeginFill::Reply&) {
  shard.Drop<Rounding>();
  shard.Drop<Fractional>();
  shard.State<Filling>().distances.assign(shard.State<Sites>().size(), kUnmeasured);
  PoseNearestOpened(shard, shard.State<ChosenRows>().rows);
  return absl::OkStatus();
}

absl::Status DrawClocks(Shard& shard, const Step::DrawClocks& request, Step::DrawClocks::Reply&) {
  const Input& input = shard.State<Input>();
  const Sites& sites = shard.State<Sites>();
  const NearestQuery& query = shard.State<NearestQuery>();
  const Random clocks = Random(input.seed, "paper/fill").Fork(request.batch());
  Filling& filling = shard.State<Filling>();
  filling.log_times.assign(sites.size(), kNever);
  for (int64_t site = 0; site < sites.size(); ++site) {
    if (filling.distances[site] == 0) continue;
    filling.distances[site] = LeastDistance(filling, query, site);
    filling.log_times[site] =
        std::log(clocks.Exponential(sites.ids[site]) / FromFixed(sites.weights[site])) -
        input.objective.power * std::log(filling.distances[site]);
  }
  ListClocks(shard);
  return absl::OkStatus();
}

// A draw's level is its rank. Where there are more draws than levels, a few share each level, and
// do not see each other.
absl::Status PoseEarlierDraws(Shard& shard, const Step::PoseEarlierDraws& request,
                              Step::PoseEarlierDraws::Reply&) {
  const int64_t draws_per_level = request.draws() / kMostTargetLevels + 1;
  NearestQuery& query = PoseEmptySearch(shard);
  KeepEarliest(shard, request.draws(), [&](int64_t site, int64_t rank) {
    const auto level = static_cast<int32_t>(rank / draws_per_level);
    query.target_levels[site] = level;
    query.ask_levels[site] = level > 0 ? level - 1 : kNoLevel;
  });
  return absl::OkStatus();
}

absl::Status DelayClocks(Shard& shard, const Step::DelayClocks&, Step::DelayClocks::Reply&) {
  const double power = shard.State<Input>().objective.power;
  const NearestQuery& query = shard.State<NearestQuery>();
  Filling& filling = shard.State<Filling>();
  for (int64_t site = 0; site < std::ssize(filling.log_times); ++site) {
    if (filling.log_times[site] == kNever) continue;
    filling.log_times[site] +=
        power * std::log(filling.distances[site] / LeastDistance(filling, query, site));
  }
  ListClocks(shard);
  return absl::OkStatus();
}

absl::Status OpenEarliest(Shard& shard, const Step::OpenEarliest& request,
                          Step::OpenEarliest::Reply&) {
  const Sites& sites = shard.State<Sites>();
  Vec<int64_t>& rows = shard.State<ChosenRows>().rows;
  const int64_t before = std::ssize(rows);
  KeepEarliest(shard, request.places(),
               [&](int64_t site, int64_t /*rank*/) { rows.push_back(sites.ids[site]); });
  PoseNearestOpened(shard, std::span(rows).subspan(before));
  std::ranges::sort(rows);
  return absl::OkStatus();
}

}  // namespace

void AddFillSteps(Steps& steps) {
  steps.Add(BeginFill);
  steps.Add(DrawClocks);
  steps.Add(PoseEarlierDraws);
  steps.Add(DelayClocks);
  steps.Add(OpenEarliest);
}

}  // namespace shardmeans::paper
