// The certificate's ascent. Each point p offers v_p, of which a site q in its list gets
// w_p * max(v_p - cost(p, q), 0). What a site gets in all is its total. Totals are rounded up and
// the sum of the offers down, so that the bound which follows from them is never too high.
#include <algorithm>
#include <array>
#include <cmath>

#include "worker/steps/sites/lists.h"

namespace shardmeans::sites {
namespace {

// While an offer keeps its direction, its move keeps this part of the last one and its gain grows.
// When it turns, the gain shrinks.
constexpr double kMomentum = 0.5;
constexpr double kFaster = 1.1;
constexpr double kSlower = 0.7;
constexpr double kLeastGain = 0.1;
constexpr double kMostGain = 10;

// Beyond the end of its list, a point would offer to sites that it does not know of. Nor does it
// pay more than a fixed center costs it.
double HighestOffer(const Lists& lists, int64_t point, int64_t fixed) {
  if (fixed > 0) {
    for (const Entry entry : lists[point]) {
      if (entry.id() < fixed) return CostOf(entry);
    }
  }
  return lists.IsCut(point) ? CostOf(lists[point].back()) : HUGE_VAL;
}

// The cost at `rank`, or the first after it that is above the cheapest.
double FirstOffer(std::span<const Entry> list, size_t rank) {
  double offer = 0;
  for (size_t j = 0; j < list.size() && !list[j].empty(); ++j) {
    offer = CostOf(list[j]);
    if (j >= rank && offer > CostOf(list[0])) break;
  }
  return offer;
}

// Offers move little, so this walks from the last count.
std::span<const Entry> Reached(std::span<const Entry> list, Bid& bid) {
  size_t reach = bid.reach;
  while (reach > 0 && CostOf(list[reach - 1]) >= bid.offer) --reach;
  while (reach < list.size() && CostOf(list[reach]) < bid.offer) ++reach;
  bid.reach = reach;
  return list.first(reach);
}

absl::Status StartOffers(Shard& shard, const Step::StartOffers& request,
                         Step::StartOffers::Reply& reply) {
  shard.Drop<Served>();
  const Points& points = shard.Get<Points>();
  const Lists& lists = shard.Get<Lists>();
  Bids& bids = shard.Make<Bids>();
  bids.resize(points.size());
  ExactSum offers;
  for (int64_t i = 0; i < points.size(); ++i) {
    bids[i].highest = HighestOffer(lists, i, request.fixed());
    bids[i].offer = std::min(bids[i].highest, FirstOffer(lists[i], request.rank()));
    offers.Add(points.weights[i] * bids[i].offer);
  }
  ReplyDigits({&offers, 1}, *reply.mutable_offers());
  return absl::OkStatus();
}

// In four sums, since one would wait for each of its additions.
double OpeningOf(std::span<const Entry> entries, const float* openings) {
  std::array<float, 4> sums = {};
  size_t j = 0;
  for (; j + sums.size() <= entries.size(); j += sums.size()) {
    sums[0] += openings[entries[j].id()];
    sums[1] += openings[entries[j + 1].id()];
    sums[2] += openings[entries[j + 2].id()];
    sums[3] += openings[entries[j + 3].id()];
  }
  for (; j < entries.size(); ++j) sums[0] += openings[entries[j].id()];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// A site's total is about the surplus times the weight around it. If all that weight raised its
// offers by the heat's part of their surplus, the site's opening would grow by a factor of e. So
// that is the step which brings the opening that the point reaches toward 1.
void MoveOffer(std::span<const Entry> list, const float* openings, double heat,
               double least_surplus, Bid& bid) {
  const double opening = OpeningOf(list.first(bid.reach), openings);
  const double shortfall = std::clamp(2 * (1 - opening) / (1 + opening), -1.0, 1.0);
  const bool onward = bid.move != 0 && (shortfall > 0) == (bid.move > 0);
  bid.gain = static_cast<float>(
      std::clamp(bid.gain * (onward ? kFaster : kSlower), kLeastGain, kMostGain));
  const double surplus = bid.offer - CostOf(list[0]);
  const double step = heat * std::max(surplus, least_surplus);
  bid.move = (onward ? kMomentum * bid.move : 0) + bid.gain * shortfall * step;
  bid.move = std::max(bid.move, -std::abs(surplus) / 2);
  bid.offer += bid.move;
}

absl::Status MoveOffers(Shard& shard, const Step::MoveOffers& request,
                        Step::MoveOffers::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Lists& lists = shard.Get<Lists>();
  Bids& bids = shard.Get<Bids>();
  const auto openings = FromBytes<Vec<float>>(request.openings());
  const double per_unit = 1 / UnitFor(request.cap(), shard.Get<Input>().rows());
  const int parts = PartsFor(shard, static_cast<double>(lists.entries.size()) / 2);
  Vec<Vec<int64_t>> sums = ZeroSums(parts, lists.sites() + 1);
  ForEachPoint(shard, points.size(), parts, [&](int part, int64_t turn) {
    const uint32_t i = lists.order[turn];
    const std::span<const Entry> list = lists[i];
    const double weight = points.weights[i];
    if (weight == 0 || list[0].empty()) return;
    Bid& bid = bids[i];
    if (!openings.empty()) {
      MoveOffer(list, openings.data(), request.heat(), request.least_surplus(), bid);
    }
    // This order of the limits also turns a step that overflowed into a number.
    bid.offer = std::min({bid.highest, request.cap() / weight, bid.offer});
    const double offer = bid.offer;
    const double scale = weight * per_unit;
    int64_t* totals = sums[part].data();
    for (const Entry entry : Reached(list, bid)) {
      totals[entry.id()] += static_cast<int64_t>(scale * (offer - CostOf(entry))) + 1;
    }
    totals[lists.sites()] += static_cast<int64_t>(scale * offer);
  });
  ReplySums(shard, std::move(sums), *reply.mutable_totals());
  return absl::OkStatus();
}

}  // namespace

void AddOfferSteps(Steps& steps) {
  steps.Add(StartOffers);
  steps.Add(MoveOffers);
}

}  // namespace shardmeans::sites
