// The phase `prune`. A center's loss assumes that its heir stays open. So of the two, the one with
// the greater loss is spared: its key does not count in this pass.
#include <tuple>

#include "common/random.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using Prune = wire::PrunePhase;

struct Claim {
  uint32_t center;
  uint32_t heir;
  double loss;
};

// State between the two steps: the centers that must stay because their heir is cheaper to lose.
struct Outbid {
  Vec<uint32_t> centers;
};

// Equal losses are ordered at random: by id, a regular grid would be one long chain.
bool IsCheaper(const Claim& claim, const Center& heir) {
  return std::tuple(claim.loss, Mix(claim.center)) < std::tuple(heir.loss, Mix(heir.id));
}

absl::Status NameHeirs(Shard& shard, const Prune::NameHeirs& /*request*/,
                       Prune::NameHeirs::Reply& /*reply*/) {
  const Cells& cells = shard.Get<Cells>();
  const Centers& centers = shard.Get<Centers>();
  Keys& keys = shard.Get<Keys>();
  Vec<uint32_t>& outbid = shard.Make<Outbid>().centers;
  for (const Cell& cell : cells.own) keys.spared[cell].assign(centers[cell].centers.size(), 0);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto claim = records.Read<Claim>();
    const Cell& cell = cells.HomeOf(claim.heir);
    const int64_t index = centers[cell].IndexOf(claim.heir);
    if (IsCheaper(claim, centers[cell].centers[index])) {
      keys.spared[cell][index] = 1;
    } else {
      outbid.push_back(claim.center);
    }
  });
  for (const Cell& cell : cells.own) {
    for (const Center& center : centers[cell].centers) {
      if (center.heir == kNoId) continue;
      exchange.Send(cells.OwnerOf(center.heir), Claim{center.id, center.heir, center.loss});
    }
  }
  exchange.Finish();
  return absl::OkStatus();
}

absl::Status SpareHeirs(Shard& shard, const Prune::SpareHeirs& /*request*/,
                        Prune::SpareHeirs::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Centers& centers = shard.Get<Centers>();
  Keys& keys = shard.Get<Keys>();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto id = records.Read<uint32_t>();
    const Cell& cell = cells.HomeOf(id);
    keys.spared[cell][centers[cell].IndexOf(id)] = 1;
  });
  for (const uint32_t id : shard.Get<Outbid>().centers) exchange.Send(cells.OwnerOf(id), id);
  exchange.Finish();
  shard.Drop<Outbid>();
  ReportKeys(shard, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddPruneSteps(Steps& steps) {
  steps.Add(NameHeirs);
  steps.Add(SpareHeirs);
}

}  // namespace shardmeans::tuned
