#include "worker/steps/paper/lookup.h"

#include <utility>

#include "worker/runtime/exchange.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// Offers wait in a table of this many places for others to the same key.
constexpr size_t kWaitingOffers = 1024;
constexpr uint32_t kNoAsk = ~uint32_t{0};

struct [[gnu::packed]] AskRecord {
  Key key;
  uint32_t ask;
};
struct OfferRecord {
  Key key;
  Tally tally;
};
struct [[gnu::packed]] AnswerRecord {
  Fixed sum;
  uint64_t least;
  uint64_t second;
  uint32_t ask;
};

// The slots [first, end) of a lookup, in progress.
struct Slice {
  int first = 0;
  int end = 0;

  // As an asker: the number of each slot and site's ask, among this worker's distinct asks.
  Vec<uint32_t> asks;
  uint32_t distinct_asks = 0;

  // As an owner of keys.
  struct Asker {
    int32_t worker;
    uint32_t ask;
    uint32_t key;
  };
  KeyTable keys;
  Vec<Asker> askers;
  Vec<Tally> tallies;
};

struct OpenLookup {
  Lookup lookup;
  Slice slice;
};

// Calls visit(site, slot) for all of a slice, slot by slot.
template <typename Visit>
void ForEachSlot(Shard& shard, const Slice& slice, Visit visit) {
  const int64_t sites = shard.State<Sites>().size();
  for (int slot = slice.first; slot < slice.end; ++slot) {
    shard.CheckAborted();
    for (int64_t site = 0; site < sites; ++site) visit(site, slot);
  }
}

void SendAsks(Shard& shard, const Lookup& lookup, int first, Slice& slice) {
  slice = {.first = first,
           .end = std::min(lookup.slots, first + shard.State<LookupLimit>().slots_per_slice)};
  Exchange exchange(shard, [&](int from, RecordReader& records) {
    const auto record = records.Read<AskRecord>();
    slice.askers.push_back({from, record.ask, slice.keys.Insert(record.key)});
  });
  KeyTable asked;
  slice.asks.reserve(shard.State<Sites>().size() * (slice.end - slice.first));
  ForEachSlot(shard, slice, [&](int64_t site, int slot) {
    const std::optional<Key> key = lookup.ask(site, slot);
    slice.asks.push_back(key ? asked.Insert(*key) : kNoAsk);
    if (asked.size() == slice.distinct_asks) return;
    exchange.Send(OwnerOfKey(*key, shard.workers()), AskRecord{*key, slice.distinct_asks++});
  });
  exchange.Finish();
}

void SendOffers(Shard& shard, const Lookup& lookup, Slice& slice) {
  slice.tallies.resize(slice.keys.size());
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto record = records.Read<OfferRecord>();
    if (const auto key = slice.keys.Find(record.key)) slice.tallies[*key].Add(record.tally);
  });
  const auto send = [&](const std::optional<OfferRecord>& record) {
    if (record) exchange.Send(OwnerOfKey(record->key, shard.workers()), *record);
  };
  Vec<std::optional<OfferRecord>> waiting(kWaitingOffers);
  const auto offer = [&](Key key, const Tally& tally) {
    std::optional<OfferRecord>& place = waiting[HashOf(key) % kWaitingOffers];
    if (place && place->key == key) return place->tally.Add(tally);
    send(std::exchange(place, OfferRecord{key, tally}));
  };
  ForEachSlot(shard, slice, [&](int64_t site, int slot) { lookup.offer(site, slot, offer); });
  for (const std::optional<OfferRecord>& record : waiting) send(record);
  exchange.Finish();
  slice.keys = {};
}

void SendAnswers(Shard& shard, const Lookup& lookup, const Slice& slice) {
  Vec<Tally> answers(slice.distinct_asks);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto record = records.Read<AnswerRecord>();
    answers[record.ask] = {record.sum, record.least, record.second};
  });
  for (const Slice::Asker& asker : slice.askers) {
    const Tally& tally = slice.tallies[asker.key];
    if (tally.sum == 0 && tally.least == Tally::kNoLabel) continue;
    exchange.Send(asker.worker, AnswerRecord{tally.sum, tally.least, tally.second, asker.ask});
  }
  exchange.Finish();
  auto ask = slice.asks.begin();
  ForEachSlot(shard, slice, [&](int64_t site, int slot) {
    if (*ask != kNoAsk) lookup.take(site, slot, answers[*ask]);
    ++ask;
  });
}

absl::Status SpreadOffers(Shard& shard, const Step::SpreadOffers&, Step::SpreadOffers::Reply&) {
  OpenLookup& open = shard.State<OpenLookup>();
  SendOffers(shard, open.lookup, open.slice);
  return absl::OkStatus();
}

// The later slices are this round's waves.
absl::Status AnswerAsks(Shard& shard, const Step::AnswerAsks&, Step::AnswerAsks::Reply&) {
  OpenLookup& open = shard.State<OpenLookup>();
  SendAnswers(shard, open.lookup, open.slice);
  while (open.slice.end < open.lookup.slots) {
    SendAsks(shard, open.lookup, open.slice.end, open.slice);
    SendOffers(shard, open.lookup, open.slice);
    SendAnswers(shard, open.lookup, open.slice);
  }
  DropLookup(shard);
  return absl::OkStatus();
}

}  // namespace

int64_t BeginLookup(Shard& shard, Lookup lookup) {
  OpenLookup& open = shard.State<OpenLookup>();
  open.lookup = std::move(lookup);
  SendAsks(shard, open.lookup, 0, open.slice);
  return open.slice.keys.size();
}

void DropLookup(Shard& shard) { shard.Drop<OpenLookup>(); }

void AddLookupSteps(Steps& steps) {
  steps.Add(SpreadOffers);
  steps.Add(AnswerAsks);
}

}  // namespace shardmeans::paper
