// Step 6: no center closes together with its heir. Of the two, the one with the greater loss stays.
#include <tuple>

#include "common/random.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

struct Claim {
  uint32_t center;
  uint32_t heir;
  double loss;
};

// The centers that must stay because their heir is cheaper to lose.
struct Outbid {
  Vec<uint32_t> centers;
};

// Equal losses are ordered at random: by id, a regular grid would be one long chain.
bool IsCheaper(const Claim& claim, const Center& heir) {
  return std::tuple(claim.loss, Mix(claim.center)) < std::tuple(heir.loss, Mix(heir.id));
}

absl::Status NameHeirs(Shard& shard, const wire::NameHeirs& /*request*/,
                       wire::NameHeirs::Reply& /*reply*/) {
  State& state = shard.State<State>();
  Vec<uint32_t>& outbid = shard.State<Outbid>().centers;
  for (Cell& cell : state.cells) cell.spared.assign(cell.home.centers.size(), 0);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto claim = records.Read<Claim>();
    Cell& cell = state.HomeOf(claim.heir);
    const int64_t index = cell.home.IndexOf(claim.heir);
    if (IsCheaper(claim, cell.home.centers[index])) {
      cell.spared[index] = 1;
    } else {
      outbid.push_back(claim.center);
    }
  });
  for (const Cell& cell : state.cells) {
    for (const Center& center : cell.home.centers) {
      if (center.heir == kNoId) continue;
      exchange.Send(state.OwnerOf(center.heir), Claim{center.id, center.heir, center.loss});
    }
  }
  exchange.Finish();
  return absl::OkStatus();
}

absl::Status SpareHeirs(Shard& shard, const wire::SpareHeirs& /*request*/,
                        wire::SpareHeirs::Reply& reply) {
  State& state = shard.State<State>();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto id = records.Read<uint32_t>();
    Cell& cell = state.HomeOf(id);
    cell.spared[cell.home.IndexOf(id)] = 1;
  });
  for (const uint32_t id : shard.State<Outbid>().centers) exchange.Send(state.OwnerOf(id), id);
  exchange.Finish();
  shard.Drop<Outbid>();
  ReportKeys(state, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddHeirSteps(Steps& steps) {
  steps.Add(NameHeirs);
  steps.Add(SpareHeirs);
}

}  // namespace shardmeans::tuned
