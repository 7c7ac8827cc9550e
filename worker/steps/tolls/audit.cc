// The step AuditLoads. It shares no arithmetic with the steps that it checks.
#include <algorithm>
#include <cmath>

#include "worker/runtime/exchange.h"
#include "worker/steps/tolls/booths.h"
#include "worker/steps/tolls/steps.h"

namespace shardmeans::tolls {

namespace {

// Demands are added up with this many bits below the capacity's first, rounded up. The rest of the
// 128 hold 2^40 of them.
constexpr int kAuditBits = 86;

struct Share {
  __uint128_t sum;
  uint32_t id;
  uint32_t place;
};

struct Served {
  uint64_t place;
  double demand;
};

absl::Status AuditLoads(Shard& shard, const wire::AuditLoads& request,
                        wire::AuditLoads::Reply& reply) {
  Menus& menus = shard.Get<Menus>();
  const int exponent = kAuditBits - std::ilogb(request.capacity());
  const auto fixed = [&](double demand) {
    return static_cast<__uint128_t>(std::ceil(std::ldexp(demand, exponent)));
  };
  const __uint128_t one_grain = fixed(std::min(menus.grain.size, request.capacity()));
  Vec<__uint128_t> own(menus.places.ids().size());
  for (size_t index = 0; index < menus.blocks.size(); ++index) {
    const auto block = menus.blocks[index].Borrow();
    const auto choices = menus.choices[index].Borrow();
    for (int64_t i = 0; i < block->size(); ++i) {
      own[block->menu(i)[(*choices)[i]].id()] +=
          block->demands.empty() ? one_grain : fixed(block->demands[i]);
    }
  }

  IdTable centers;
  Vec<__uint128_t> sums;
  Vec<std::pair<int, Share>> heard;
  {
    Exchange exchange(shard, [&](int from, RecordReader& records) {
      const Share share = heard.emplace_back(from, records.Read<Share>()).second;
      const uint32_t center = centers.Add(share.id);
      sums.resize(centers.ids().size());
      sums[center] += share.sum;
    });
    for (uint32_t place = 0; place < own.size(); ++place) {
      const uint32_t id = menus.places.ids()[place];
      exchange.Send(BoothOwner(shard, id), Share{own[place], id, place});
    }
    exchange.Finish();
  }
  menus.served.assign(own.size(), 0);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto [place, demand] = records.Read<Served>();
    menus.served[place] = demand;
  });
  for (const auto& [from, share] : heard) {
    const double demand = std::ldexp(static_cast<double>(sums[centers.Find(share.id)]), -exponent);
    reply.set_largest(std::max(reply.largest(), demand));
    exchange.Send(from, Served{share.place, demand});
  }
  exchange.Finish();
  return absl::OkStatus();
}

}  // namespace

void AddAuditSteps(Steps& steps) { steps.Add(AuditLoads); }

}  // namespace shardmeans::tolls
