#include "worker/steps/tolls/booths.h"

#include "worker/runtime/exchange.h"

namespace shardmeans::tolls {

namespace {

struct Report {
  uint32_t id;
  uint32_t place;
  Tally tally;
};

struct Caller {
  int32_t worker;
  uint32_t place;
  uint32_t booth;
};

struct Quoted {
  uint64_t place;
  Quote quote;
};

}  // namespace

uint32_t Booths::Open(uint32_t id) {
  const uint32_t booth = ids.Add(id);
  if (booth == quotes.size()) quotes.emplace_back();
  return booth;
}

void Consult(Shard& shard, std::span<const Tally> tallies,
             absl::FunctionRef<void(const Tally&, Quote&)> update) {
  Menus& menus = shard.Get<Menus>();
  Booths& booths = shard.State<Booths>();
  Vec<Caller> callers;
  Vec<Tally> sums;
  {
    Exchange exchange(shard, [&](int from, RecordReader& records) {
      const auto [id, place, tally] = records.Read<Report>();
      const uint32_t booth = booths.Open(id);
      callers.push_back({from, place, booth});
      sums.resize(booths.quotes.size());
      sums[booth].load += tally.load;
      sums[booth].octaves += tally.octaves;
      sums[booth].points += tally.points;
      sums[booth].cost += tally.cost;
    });
    for (uint32_t place = 0; place < tallies.size(); ++place) {
      const uint32_t id = menus.places.ids()[place];
      exchange.Send(BoothOwner(shard, id), Report{id, place, tallies[place]});
    }
    exchange.Finish();
  }
  Vec<char> updated(sums.size());
  menus.quotes.resize(tallies.size());
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto [place, quote] = records.Read<Quoted>();
    menus.quotes[place] = quote;
  });
  for (const auto& [worker, place, booth] : callers) {
    if (std::exchange(updated[booth], 1) == 0) update(sums[booth], booths.quotes[booth]);
    exchange.Send(worker, Quoted{place, booths.quotes[booth]});
  }
  exchange.Finish();
}

void FetchQuotes(Shard& shard) {
  const Vec<Tally> nothing(shard.Get<Menus>().places.ids().size());
  Consult(shard, nothing, [](const Tally& /*sum*/, Quote& /*quote*/) {});
}

void ForgetTolls(Shard& shard) { shard.Drop<Booths>(); }

}  // namespace shardmeans::tolls
