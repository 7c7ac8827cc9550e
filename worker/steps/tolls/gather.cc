#include "worker/steps/tolls/gather.h"

#include "worker/runtime/exchange.h"
#include "worker/runtime/record_buffer.h"

namespace shardmeans::tolls {

namespace {

// Followed by `length` options, which name centers by their ids.
struct Applicant {
  int64_t row;
  int64_t demand;
  Origin origin;
  Choice choice;
  uint16_t length;

  std::span<const Option> menu() const {
    return {reinterpret_cast<const Option*>(this + 1), length};
  }
};

struct Listed {
  uint64_t id;
  double toll;
  int64_t load;
};

struct Verdict {
  uint32_t block;
  uint32_t index;
  uint32_t choice;
};

// Returns for each place whether a point that was sent lists it.
Vec<char> SendApplicants(const Shard& shard, PointFilter wanted, Exchange& exchange) {
  const Menus& menus = shard.Get<Menus>();
  Vec<char> listed(menus.quotes.size());
  Vec<Option> options;
  for (uint32_t index = 0; index < menus.blocks.size(); ++index) {
    const auto block = menus.blocks[index].Borrow();
    const auto choices = menus.choices[index].Borrow();
    for (uint32_t i = 0; i < choices->size(); ++i) {
      if (!wanted(*block, i, (*choices)[i])) continue;
      options.clear();
      for (const Option option : block->menu(i)) {
        if (option.empty()) break;
        listed[option.id()] = 1;
        options.emplace_back(CostOf(option), menus.IdOf(option));
      }
      const Applicant applicant{block->rows[i], block->Units(menus.grain, i),
                                Origin{shard.rank(), index, i}, (*choices)[i],
                                static_cast<uint16_t>(options.size())};
      exchange.Send(kHost, applicant, ArrayBytes(options));
    }
  }
  return listed;
}

void GatherSites(Shard& shard, const Vec<char>& listed, std::span<const uint32_t> more_ids,
                 Gathered& gathered) {
  const Menus& menus = shard.Get<Menus>();
  IdTable known;
  Vec<Listed> sites;
  const auto note = [&](const Listed& site) {
    if (known.Add(site.id) == sites.size()) sites.push_back(site);
  };
  Exchange exchange(shard,
                    [&](int /*from*/, RecordReader& records) { note(records.Read<Listed>()); });
  for (size_t place = 0; place < listed.size(); ++place) {
    if (listed[place] == 0) continue;
    const Quote& quote = menus.quotes[place];
    exchange.Send(kHost, Listed{menus.places.ids()[place], quote.toll, quote.load});
  }
  exchange.Finish();
  if (shard.rank() != kHost) return;
  for (const uint32_t id : more_ids) note({id, 0, 0});
  std::ranges::sort(sites, {}, &Listed::id);
  for (const Listed& site : sites) {
    gathered.ids.push_back(site.id);
    gathered.market.tolls.push_back(site.toll);
    gathered.market.other_loads.push_back(site.load);
  }
}

}  // namespace

Gathered Gather(Shard& shard, int64_t capacity, PointFilter wanted,
                std::span<const uint32_t> more_ids) {
  Arena arena;
  Vec<const Applicant*> applicants;
  size_t options = 0;
  Vec<char> listed;
  {
    Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
      const auto applicant = records.Read<Applicant>();
      const size_t tail = applicant.length * sizeof(Option);
      char* kept = arena.Allocate(sizeof(Applicant) + tail);
      std::memcpy(kept + sizeof(Applicant), records.Skip(tail), tail);
      applicants.push_back(new (kept) Applicant(applicant));
      options += applicant.length;
    });
    listed = SendApplicants(shard, wanted, exchange);
    exchange.Finish();
  }
  Gathered gathered;
  GatherSites(shard, listed, more_ids, gathered);
  IdTable sites;
  for (const uint32_t id : gathered.ids) sites.Add(id);

  std::ranges::sort(applicants, {}, &Applicant::row);
  Market& market = gathered.market;
  market.capacity = capacity;
  market.options.reserve(options);
  market.starts.push_back(0);
  for (const Applicant* applicant : applicants) {
    for (const Option option : applicant->menu()) {
      market.options.emplace_back(CostOf(option), sites.Find(option.id()));
    }
    gathered.picks.push_back(market.starts.back() + applicant->choice);
    gathered.origins.push_back(applicant->origin);
    market.starts.push_back(market.options.size());
    market.demands.push_back(applicant->demand);
    market.other_loads[market.options[gathered.picks.back()].id()] -= applicant->demand;
  }
  return gathered;
}

void ScatterPicks(Shard& shard, const Gathered& gathered) {
  Menus& menus = shard.Get<Menus>();
  Vec<Vec<Choice>> choices;
  for (Kept<Vec<Choice>>& kept : menus.choices) choices.push_back(kept.Take());
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto verdict = records.Read<Verdict>();
    choices[verdict.block][verdict.index] = verdict.choice;
  });
  for (size_t i = 0; i < gathered.picks.size(); ++i) {
    const auto [worker, block, index] = gathered.origins[i];
    exchange.Send(worker, Verdict{block, index, gathered.picks[i] - gathered.market.starts[i]});
  }
  exchange.Finish();
  for (size_t block = 0; block < choices.size(); ++block) {
    menus.choices[block].Put(std::move(choices[block]));
  }
}

}  // namespace shardmeans::tolls
