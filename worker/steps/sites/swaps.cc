// What every swap would save, after Resende and Werneck: opening a site and closing a center saves
// the site's gain, less the center's loss, plus a relief that only neighbors have. Each site has an
// owner, the worker that adds up its pairs.
#include <algorithm>
#include <array>
#include <numeric>
#include <tuple>

#include "worker/runtime/exchange.h"
#include "worker/steps/sites/lists.h"
#include "worker/steps/sites/pair_table.h"

namespace shardmeans::sites {
namespace {

// The sites whose pairs are added up at once.
struct Slice {
  int64_t index = 0;
  int64_t count = 1;
  int workers = 1;

  bool Has(uint32_t site) const { return count == 1 || site / workers % count == index; }
};

uint32_t CenterOf(const Served& served, int64_t point) {
  const Entry first = served.services[point].first;
  return first.empty() ? served.count : served.centers[first.id()];
}

// The points in the order of their centers, so that a thread meets each pair many times in a row.
Vec<uint32_t> OrderByCenter(const Served& served, const Lists& lists) {
  Vec<uint32_t> order(served.services.size());
  Vec<uint32_t> firsts(served.count + 2);
  for (size_t i = 0; i < order.size(); ++i) ++firsts[CenterOf(served, i) + 1];
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  for (const uint32_t i : lists.order) order[firsts[CenterOf(served, i)]++] = i;
  return order;
}

// One thread's pairs, a batch at a time.
class PairMaker {
 public:
  PairMaker(const Shard& shard, std::span<const uint32_t> order, Slice slice, bool only_heirs)
      : points_(shard.Get<Points>()),
        lists_(shard.Get<Lists>()),
        served_(shard.Get<Served>()),
        ruler_(served_.cap, shard.Get<Input>().rows()),
        slice_(slice),
        only_heirs_(only_heirs),
        order_(order),
        places_(lists_.sites()),
        batch_(kPairBatch + lists_.length + 1) {}

  bool done() const { return order_.empty(); }
  std::span<const Pair> batch() const { return std::span(batch_).first(size_); }

  void MakeBatch() {
    size_ = 0;
    for (; !done() && size_ < kPairBatch; order_ = order_.subspan(1)) AddPoint(order_[0]);
  }

 private:
  Pair& PairOf(uint32_t site, uint32_t center) {
    uint32_t& place = places_[site];
    if (place >= size_ || batch_[place].site != site || batch_[place].center != center) {
      place = size_++;
      batch_[place] = {site, center};
    }
    return batch_[place];
  }

  void AddPoint(uint32_t point) {
    const auto [first, second] = served_.services[point];
    const uint32_t center = CenterOf(served_, point);
    const double weight = points_.weights[point];
    const Ruler ruler = ruler_;
    const int64_t now = ruler.Units(weight, first);
    const int64_t fallback = ruler.Units(weight, second);
    // For an open site, the relief says how much the center leans on it.
    if (!second.empty() && slice_.Has(second.id())) {
      PairOf(second.id(), center).relief += fallback - now + 1;
    }
    if (only_heirs_) return;
    for (const Entry entry : lists_[point]) {
      if (CostOf(entry) >= CostOf(second)) break;
      if (entry.id() == first.id() || !slice_.Has(entry.id())) continue;
      const int64_t there = ruler.Units(weight, entry);
      Pair& pair = PairOf(entry.id(), center);
      pair.gain += std::max<int64_t>(now - there, 0);
      pair.relief += fallback - std::max(now, there);
    }
  }

  const Points& points_;
  const Lists& lists_;
  const Served& served_;
  const Ruler ruler_;
  const Slice slice_;
  const bool only_heirs_;
  std::span<const uint32_t> order_;  // The points that are still to come.
  Vec<uint32_t> places_;             // Where each site was last put in a batch.
  Vec<Pair> batch_;
  uint32_t size_ = 0;
};

void CollectPairs(Shard& shard, std::span<const uint32_t> order, Slice slice, bool only_heirs,
                  PairTable& table) {
  const double share = 1.0 * shard.Get<Lists>().sites() / shard.Get<Served>().count;
  const int parts = PartsFor(shard, only_heirs ? 0 : 4 * share * static_cast<double>(order.size()));
  Vec<PairMaker> makers;
  makers.reserve(parts);
  for (int part = 0; part < parts; ++part) {
    const RowRange run = RangeOf(std::ssize(order), part, parts);
    makers.emplace_back(shard, order.subspan(run.first, run.count), slice, only_heirs);
  }
  Exchange exchange(shard,
                    [&](int /*from*/, RecordReader& records) { table.Add(records.Read<Pair>()); });
  while (!std::ranges::all_of(makers, &PairMaker::done)) {
    shard.CheckAborted();
    shard.ParallelFor(parts, [&](int64_t part) { makers[part].MakeBatch(); });
    for (const PairMaker& maker : makers) {
      for (const Pair& pair : maker.batch()) exchange.Send(pair.site % shard.workers(), pair);
    }
  }
  exchange.Finish();
}

bool HoldsOnAnyWorker(Shard& shard, bool holds) {
  bool any = false;
  Exchange exchange(shard,
                    [&](int /*from*/, RecordReader& records) { any = records.Read<bool>(); });
  for (int to = 0; holds && to < shard.workers(); ++to) exchange.Send(to, true);
  exchange.Finish();
  return any;
}

// The largest of some values, each of one center. Ties go to the lower center.
struct Best {
  int64_t value = INT64_MIN;
  uint32_t center = kNoId;

  // Leaves the lesser in `other`.
  void Challenge(Best& other) {
    if (std::tie(other.value, center) > std::tie(value, other.center)) std::swap(*this, other);
  }
  void Challenge(int64_t other_value, uint32_t other_center) {
    Best other{other_value, other_center};
    Challenge(other);
  }
};

// What the pairs of this worker's sites come to.
class SiteTallies {
 public:
  SiteTallies(const Shard& shard, std::span<const int64_t> losses)
      : served_(shard.Get<Served>()),
        losses_(losses),
        rank_(shard.rank()),
        workers_(shard.workers()),
        tallies_(served_.centers.size() / workers_ + 1) {}

  void Add(const Pair& pair) {
    Tally& tally = tallies_[pair.site / workers_];
    if (served_.centers[pair.site] != kNoId) {
      Best leaner{pair.relief, pair.center};
      for (Best& best : tally.bests) best.Challenge(leaner);
      return;
    }
    tally.gain += pair.gain;
    tally.bests[kHost].Challenge(pair.gain, pair.center);
    if (pair.center < losses_.size() && losses_[pair.center] != kStays) {
      tally.bests[kClosed].Challenge(pair.relief - losses_[pair.center], pair.center);
    }
  }

  void Report(Step::FindSwaps::Reply& reply) const {
    Vec<Proposal> swaps(served_.count + 1);
    Vec<Proposal> additions(served_.count + 1);
    const auto propose = [](Vec<Proposal>& bests, const Proposal& proposal) {
      if (proposal.profit > 0 && proposal.Beats(bests[proposal.host]))
        bests[proposal.host] = proposal;
    };
    for (uint32_t site = rank_; site < served_.centers.size(); site += workers_) {
      const auto& [gain, bests] = tallies_[site / workers_];
      if (const uint32_t heir = served_.centers[site]; heir != kNoId) {
        for (const Best& leaner : bests) {
          if (leaner.center == kNoId) break;
          reply.mutable_borders()->append(ToBytes(std::array{Border{leaner.center, heir}}));
        }
        continue;
      }
      propose(additions, {gain, site, bests[kHost].center});
      if (bests[kClosed].center == kNoId) continue;
      propose(swaps,
              {gain + bests[kClosed].value, site, bests[kHost].center, bests[kClosed].center});
    }
    const auto is_none = [](const Proposal& proposal) { return proposal.site == kNoId; };
    std::erase_if(swaps, is_none);
    std::erase_if(additions, is_none);
    reply.set_swaps(ToBytes(swaps));
    reply.set_additions(ToBytes(additions));
  }

 private:
  // An open site has the centers that lean most on it. A closed one has these two.
  static constexpr int kHost = 0;
  static constexpr int kClosed = 1;
  struct Tally {
    int64_t gain = 0;
    std::array<Best, kBordersPerHeir> bests;
  };
  static_assert(sizeof(Tally) <= kOwnedSiteBytes);

  const Served& served_;
  const std::span<const int64_t> losses_;
  const int rank_;
  const int workers_;
  Vec<Tally> tallies_;
};

// Returns false if some worker had no room for its pairs of one slice.
bool FindSwapsInSlices(Shard& shard, const Step::FindSwaps& request, int64_t slices,
                       Step::FindSwaps::Reply& reply) {
  const Served& served = shard.Get<Served>();
  const Vec<uint32_t> order = OrderByCenter(served, shard.Get<Lists>());
  const auto losses = FromBytes<Vec<int64_t>>(request.losses());
  SiteTallies tallies(shard, losses);
  // In the plane, a site matters to this many centers.
  constexpr int kUsualPairs = 6;
  const int64_t expected =
      kUsualPairs * (request.only_heirs() ? served.count : std::ssize(served.centers));
  for (Slice slice{0, slices, shard.workers()}; slice.index < slices; ++slice.index) {
    PairTable table(expected / shard.workers(), request.most_pairs());
    CollectPairs(shard, order, slice, request.only_heirs(), table);
    if (request.may_overflow() && HoldsOnAnyWorker(shard, table.overflowed())) return false;
    table.ForEach([&](const Pair& pair) { tallies.Add(pair); });
  }
  tallies.Report(reply);
  return true;
}

absl::Status FindSwaps(Shard& shard, const Step::FindSwaps& request,
                       Step::FindSwaps::Reply& reply) {
  int64_t& slices = shard.Get<Lists>().slices;
  while (!FindSwapsInSlices(shard, request, slices, reply)) slices *= 2;
  return absl::OkStatus();
}

}  // namespace

void AddSwapSteps(Steps& steps) { steps.Add(FindSwaps); }

}  // namespace shardmeans::sites
