// Which sites are worth a place in the next pool. Nothing says how far one site is from another, so
// a site is taken to be where the points are whose nominee it is.
#include <algorithm>
#include <bit>

#include "common/random.h"
#include "worker/steps/sites/lists.h"

namespace shardmeans::sites {
namespace {

absl::Status Nominate(Shard& shard, const Step::Nominate& request, Step::Nominate::Reply& reply) {
  DropLists(shard);
  const Points& points = shard.Get<Points>();
  const Nominees& nominees = NomineesOf(shard, request.eligible());
  const Vec<Entry> nearest = request.open().empty()
                                 ? Vec<Entry>(points.size())
                                 : points.List(shard, points.rows, SpanOf(request.open()), 1);
  const Random random = Random(shard.Get<Input>().seed, "nominate").Fork(request.draw());
  const int64_t sites = request.eligible().size();
  Vec<int64_t> keys(2 * sites, INT64_MAX);
  for (int64_t i = 0; i < points.size(); ++i) {
    const Entry center = nearest[i];
    const double weight = points.weights[i];
    for (int j = 0; j < kNominees && !nominees[i * kNominees + j].empty(); ++j) {
      const Entry nominee = nominees[i * kNominees + j];
      double saving = weight;
      if (!center.empty()) {
        int64_t& key = keys[nominee.id()];
        key = std::min(key, NearnessKey(CostOf(center) + CostOf(nominee), center.id()));
        saving *= CostOf(center) - CostOf(nominee);
      }
      // A point that nothing serves goes before all others.
      const bool urgent = center.empty() && !request.open().empty();
      if (!urgent && saving <= 0) continue;
      const double wait = random.Exponential(points.rows[i] * kNominees + j);
      const double key = urgent ? wait * 0x1p-1000 : wait / saving;
      int64_t& least = keys[sites + nominee.id()];
      least = std::min(least, std::bit_cast<int64_t>(key));
    }
  }
  ReplyLeast(shard, std::move(keys), *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

const Nominees& NomineesOf(Shard& shard, const Step::Pool& eligible) {
  if (shard.Find<Nominees>() == nullptr) {
    const Points& points = shard.Get<Points>();
    points.List(shard, points.rows, NumbersOf(eligible), kNominees).swap(shard.Make<Nominees>());
  }
  return shard.Get<Nominees>();
}

void AddNominateSteps(Steps& steps) { steps.Add(Nominate); }

}  // namespace shardmeans::sites
