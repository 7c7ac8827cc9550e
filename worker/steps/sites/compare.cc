// Where two solutions differ. A point whose sites in both are open in just one ties those two into
// a region. So each region can be taken from either solution, whatever the others do, and its
// points then cost at most what they do in that one.
#include "common/regions.h"
#include "worker/steps/sites/lists.h"

namespace shardmeans::sites {
namespace {

absl::Status Compare(Shard& shard, const Step::Compare& request, Step::Compare::Reply& reply) {
  shard.Drop<Served>();
  const Points& points = shard.Get<Points>();
  const Vec<Service> own = FindServices(shard, SpanOf(request.open()), /*exact=*/true).services;
  const Vec<Service> other = FindServices(shard, SpanOf(request.other()), /*exact=*/true).services;
  const Vec<uint32_t> places = PlacesIn(SpanOf(request.differing()), shard.Get<Lists>().sites());
  const auto place_of = [&](Entry entry) { return entry.empty() ? kNoId : places[entry.id()]; };
  const Ruler ruler(request.cap(), shard.Get<Input>().rows());
  Vec<Vec<int64_t>> savings = ZeroSums(1, request.differing_size());
  Regions regions(request.differing_size());
  for (int64_t i = 0; i < points.size(); ++i) {
    const uint32_t from = place_of(own[i].first);
    const uint32_t to = place_of(other[i].first);
    if (from == kNoId && to == kNoId) continue;
    if (from != kNoId && to != kNoId) regions.Unite(from, to);
    savings[0][std::min(from, to)] += ruler.Units(points.weights[i], own[i].first) -
                                      ruler.Units(points.weights[i], other[i].first);
  }
  for (int place = 0; place < request.differing_size(); ++place) {
    reply.add_regions(regions.Find(place));
  }
  ReplySums(shard, std::move(savings), *reply.mutable_savings());
  return absl::OkStatus();
}

}  // namespace

void AddCompareSteps(Steps& steps) { steps.Add(Compare); }

}  // namespace shardmeans::sites
