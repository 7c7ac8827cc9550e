// The steps that gather menus at one worker. Once the tolls are roughly right, the points
// that matter are the margin: the points that are nearly
// indifferent between two centers, of which a bounded number is enough.
#include <algorithm>
#include <array>
#include <limits>
#include <mutex>
#include <numeric>

#include "common/key_bins.h"
#include "common/random.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tolls/booths.h"
#include "worker/steps/tolls/flow.h"
#include "worker/steps/tolls/gather.h"
#include "worker/steps/tolls/packing.h"
#include "worker/steps/tolls/steps.h"

namespace shardmeans::tolls {

namespace {

// A point is in the margin with odds that fall as its gap grows, between these many widths. Without
// the upper bound no point would come that links groups which lie far apart.
constexpr double kLeastGap = 0.02;
constexpr double kMostGap = 4;
// The odds of an overfull center's points are multiplied by this times its part that is too much.
constexpr double kOverfullOdds = 100;

constexpr int kMarginBits = 4;
constexpr int kMarginBins = 32 << kMarginBits;

// Repair may take this many times the work of annealing: without it there is no result.
constexpr int64_t kRepairWorkFactor = 8;

class Margin {
 public:
  Margin(const Shard& shard, const wire::CountMargin& request)
      : menus_(shard.Get<Menus>()), request_(request), random_(request.draw(), "margin") {}

  // kMarginBins for a point that never needs to come.
  int BinOfPoint(const MenuBlock& block, int64_t i, Choice choice) const {
    if (request_.plain()) return BinOfKey(kMostGap * random_.Uniform(block.rows[i]));
    const auto demand = static_cast<double>(block.Units(menus_.grain, i));
    const std::span<const Option> menu = block.menu(i);
    const auto score = [&](Option option) {
      return CostOf(option) + menus_.quotes[option.id()].toll * demand;
    };
    double rival = std::numeric_limits<double>::infinity();
    for (size_t j = 0; j < menu.size() && CostOf(menu[j]) < rival; ++j) {
      if (j != choice) rival = std::min(rival, score(menu[j]));
    }
    if (demand == 0 || std::isinf(rival)) return kMarginBins;
    const Quote& quote = menus_.quotes[menu[choice].id()];
    const double width = quote.width > 0 ? quote.width : request_.scale();
    const double gap = (rival - score(menu[choice])) / (demand * width);
    const auto excess = static_cast<double>(std::max<int64_t>(quote.load - request_.capacity(), 0));
    const double key = std::clamp(gap, kLeastGap, kMostGap) * random_.Uniform(block.rows[i]) /
                       (1 + kOverfullOdds * excess / static_cast<double>(quote.load));
    return BinOfKey(key);
  }

 private:
  static int BinOfKey(double key) {
    return std::max(0, BinOf(key, kMarginBits) - BinOf(kMostGap, kMarginBits) + kMarginBins - 1);
  }

  const Menus& menus_;
  const wire::CountMargin& request_;
  const Random random_;
};

absl::Status CountMargin(Shard& shard, const wire::CountMargin& request,
                         wire::CountMargin::Reply& reply) {
  const Menus& menus = shard.Get<Menus>();
  const Margin margin(shard, request);
  reply.mutable_counts()->Resize(kMarginBins, 0);
  std::mutex mutex;
  shard.ParallelFor(std::ssize(menus.blocks), [&](int64_t index) {
    const auto block = menus.blocks[index].Borrow();
    const auto choices = menus.choices[index].Borrow();
    std::array<int64_t, kMarginBins + 1> counts = {};
    for (int64_t i = 0; i < block->size(); ++i)
      ++counts[margin.BinOfPoint(*block, i, (*choices)[i])];
    const std::lock_guard lock(mutex);
    for (int bin = 0; bin < kMarginBins; ++bin)
      reply.set_counts(bin, reply.counts(bin) + counts[bin]);
  });
  return absl::OkStatus();
}

Flow FindTolls(const Shard& shard, const wire::SettleMargin& request, Market& market) {
  if (request.margin().plain()) {
    const double demand = std::accumulate(market.demands.begin(), market.demands.end(), 0.0);
    const double part = demand / static_cast<double>(request.load());
    market.capacity = static_cast<int64_t>(std::ceil(part * static_cast<double>(market.capacity)));
    std::ranges::fill(market.other_loads, 0);
  }
  Flow flow = SolveFlow(shard, market);
  // Only differences between tolls matter, and small ones are more precise.
  if (market.sites() == request.centers()) {
    const double least = std::ranges::min(market.tolls);
    for (double& toll : market.tolls) toll -= least;
  }
  return flow;
}

// Leaves the picks as they are unless it finds better ones.
void Settle(const Shard& shard, const wire::SettleMargin& request, const Market& market, Flow& flow,
            Picks& picks) {
  const Random random(request.margin().draw(), "packing");
  if (flow.fits && !request.equal()) {
    Repair(shard, market, random.Fork(0), kRepairWorkFactor * request.work(), flow.picks);
  }
  if (MeritOf(market, flow.picks) < MeritOf(market, picks)) picks = std::move(flow.picks);
  if (request.equal() || MeritOf(market, picks).overflow > 0) return;
  Vec<uint32_t> all(market.sites());
  std::iota(all.begin(), all.end(), 0);
  Anneal(shard, market, random.Fork(1), request.work(), picks, all, market.sites());
}

void ScatterTolls(Shard& shard, const Gathered& gathered, const Flow& flow) {
  struct NewToll {
    uint32_t id;
    uint32_t stuck;
    double toll;
  };
  Booths& booths = shard.State<Booths>();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto [id, stuck, toll] = records.Read<NewToll>();
    const uint32_t booth = booths.Open(id);
    booths.quotes[booth].toll = toll;
    booths.quotes[booth].stuck = stuck;
  });
  for (size_t site = 0; site < gathered.ids.size(); ++site) {
    const uint32_t id = gathered.ids[site];
    exchange.Send(BoothOwner(shard, id),
                  NewToll{id, flow.stuck[site] != 0 ? 1U : 0U, gathered.market.tolls[site]});
  }
  exchange.Finish();
}

absl::Status SettleMargin(Shard& shard, const wire::SettleMargin& request,
                          wire::SettleMargin::Reply& reply) {
  const Margin margin(shard, request.margin());
  const bool plain = request.margin().plain();
  Gathered gathered = Gather(
      shard, request.margin().capacity(), [&](const MenuBlock& block, int64_t i, Choice choice) {
        return !request.has_bins() || margin.BinOfPoint(block, i, choice) < request.bins();
      });
  Flow flow;
  if (!gathered.picks.empty()) {
    flow = FindTolls(shard, request, gathered.market);
    if (!plain) Settle(shard, request, gathered.market, flow, gathered.picks);
  }
  if (!plain) ScatterPicks(shard, gathered);
  ScatterTolls(shard, gathered, flow);
  FetchQuotes(shard);
  wire::AdjustTolls count;
  if (plain) count.set_rule(wire::AdjustTolls::RULE_CHOOSE);
  count.set_goal(static_cast<double>(request.margin().capacity()));
  count.set_scale(request.margin().scale());
  count.set_costs(true);
  Adjust(shard, count, *reply.mutable_standing());
  return absl::OkStatus();
}

// Cuts each menu down to its choice, and names that by the site's index in `sites`.
void NameCenters(Shard& shard, const Vec<uint32_t>& sites) {
  Menus& menus = shard.Get<Menus>();
  IdTable centers;
  for (const uint32_t site : sites) centers.Add(site);
  for (size_t index = 0; index < menus.blocks.size(); ++index) {
    MenuBlock block = menus.blocks[index].Take();
    Vec<Choice> choices = menus.choices[index].Take();
    Vec<Option> options(choices.size());
    for (int64_t i = 0; i < std::ssize(choices); ++i) {
      const Option chosen = block.menu(i)[std::exchange(choices[i], 0)];
      options[i] = Option(CostOf(chosen), centers.Find(menus.IdOf(chosen)));
    }
    block.options = std::move(options);
    block.length = 1;
    menus.blocks[index].Put(std::move(block));
    menus.choices[index].Put(std::move(choices));
  }
  menus.places = IdTable();
  for (uint32_t center = 0; center < sites.size(); ++center) menus.places.Add(center);
  ForgetTolls(shard);
  FetchQuotes(shard);
}

Vec<uint32_t> Broadcast(Shard& shard, const Vec<uint32_t>& from_host) {
  Vec<uint32_t> values;
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    values.push_back(records.Read<uint32_t>());
  });
  for (int worker = 0; worker < shard.workers(); ++worker) {
    for (const uint32_t value : from_host) exchange.Send(worker, value);
  }
  exchange.Finish();
  return values;
}

absl::Status Resite(Shard& shard, const wire::Resite& request, wire::Resite::Reply& reply) {
  const auto all = [](const MenuBlock& /*block*/, int64_t /*i*/, Choice /*choice*/) {
    return true;
  };
  Gathered gathered = Gather(shard, request.capacity(), all,
                             std::span(request.sites().data(), request.sites_size()));
  // All points are here. Counting the loads would send one without demand to a closed site.
  std::ranges::fill(gathered.market.other_loads, 0);
  Vec<uint32_t> sites;
  if (shard.rank() == kHost) {
    for (const uint32_t id : request.sites()) sites.push_back(gathered.SiteOf(id));
    Anneal(shard, gathered.market, Random(request.draw(), "resite"), request.work(), gathered.picks,
           sites, request.fixed());
    for (uint32_t& site : sites) site = gathered.ids[site];
    reply.mutable_sites()->Assign(sites.begin(), sites.end());
  }
  ScatterPicks(shard, gathered);
  NameCenters(shard, Broadcast(shard, sites));
  return absl::OkStatus();
}

}  // namespace

void AddMarginSteps(Steps& steps) {
  steps.Add(CountMargin);
  steps.Add(SettleMargin);
  steps.Add(Resite);
}

}  // namespace shardmeans::tolls
