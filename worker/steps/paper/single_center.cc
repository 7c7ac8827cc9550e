// The case k = 1 of thm:clustering-fractional: the best of a few sites drawn by weight.
#include <cmath>

#include "common/random.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/distances.h"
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
  Sites draws = {.dimensions = sites.dimensions};
  for (const Step::Draw& draw : request.draws()) {
    draws.ids.push_back(draw.id());
    for (const double value : draw.coordinates()) draws.coordinates.push_back(value);
  }
  Vec<Vec<ExactSum>> parts(shard.threads());
  ForEachDistances(shard, draws, [&](int part, int64_t site, std::span<const double> distances) {
    parts[part].resize(distances.size());
    for (size_t i = 0; i < distances.size(); ++i) {
      parts[part][i].Add(FromFixed(sites.weights[site]) * std::pow(distances[i], power));
    }
  });
  for (int64_t i = 0; i < draws.size(); ++i) {
    ExactSum cost;
    for (const Vec<ExactSum>& part : parts) {
      if (!part.empty()) cost.Merge(part[i].digits());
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
