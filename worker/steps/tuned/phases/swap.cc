// The phase `swap`. Its other steps are those of worker/steps/sites.
#include "shardmeans/cluster/v1/sites.pb.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

absl::Status CollectRows(Shard& shard, const wire::SwapPhase::CollectRows& /*request*/,
                         wire::SwapPhase::CollectRows::Reply& reply) {
  for (const Home& home : shard.Get<Centers>()) {
    for (const Center& center : home.centers) reply.add_rows(center.row);
  }
  return absl::OkStatus();
}

}  // namespace

void AddSwapSteps(Steps& steps) { steps.Add(CollectRows); }

}  // namespace shardmeans::tuned
