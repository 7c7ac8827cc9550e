// The case k = 1 of thm:clustering-fractional: the best of a few sites drawn by weight.
#include <cmath>

#include "common/random.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/sites.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// Each site has an exponential clock whose rate is its weight.
absl::Status DrawSites(Shard& shard, const Step::DrawSites& request,
                       Step::DrawSites::Reply& reply) {
  const Sites& sites = shard.State<Sites>();
  const Random random(shard.State<Input>().seed, "paper/single");
  for (int i = 0; i < request.count(); ++i) {
    shard.CheckAborted();
    const Random clocks = random.Fork(i);
    Step::Draw& draw = *reply.add_draws();
    draw.set_time(HUGE_VAL);
    for (int64_t site = 0; site < sites.size(); ++site) {
      const double time = clocks.Exponential(sites.ids[site]) / FromFixed(sites.weights[site]);
      if (time >= draw.time()) continue;
      draw.set_time(time);
      draw.set_id(sites.ids[site]);
      draw.mutable_coordinates()->Assign(sites[site].begin(), sites[site].end());
    }
  }
  return absl::OkStatus();
}

absl::Status CostDraws(Shard& shard, const Step::CostDraws& request,
                       Step::CostDraws::Reply& reply) {
  const Sites& sites = shard.State<Sites>();
  const double power = shard.State<Input>().objective.power;
  for (const Step::Draw& draw : request.draws()) {
    shard.CheckAborted();
    ExactSum cost;
    for (int64_t site = 0; site < sites.size(); ++site) {
      cost.Add(FromFixed(sites.weights[site]) *
               std::pow(Distance(sites[site], SpanOf(draw.coordinates())), power));
    }
    PutSum(cost, reply.add_costs());
  }
  return absl::OkStatus();
}

}  // namespace

void AddSingleCenterSteps(Steps& steps) {
  steps.Add(DrawSites);
  steps.Add(CostDraws);
}

}  // namespace shardmeans::paper
