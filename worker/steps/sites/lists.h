// Each point's cheapest sites, and which open ones serve it.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_LISTS_H_
#define SHARDMEANS_WORKER_STEPS_SITES_LISTS_H_

#include <algorithm>
#include <span>

#include "worker/steps/sites/points.h"

namespace shardmeans::sites {

// State from List until the next one, Label or Release.
struct Lists {
  Vec<uint32_t> numbers;  // Of the pool's sites.
  int length = 0;
  Vec<Entry> entries;   // `length` for each point, the cheapest first.
  Vec<uint32_t> order;  // Of the points, such that neighbors in it have many sites in common.
  // Empty, or kTailLength for each point: the sites that were its cheapest open ones when its list
  // last held too few.
  Vec<Entry> tails;
  int64_t slices = 1;  // In which the pairs of FindSwaps have fitted so far, on every worker.

  int64_t sites() const { return std::ssize(numbers); }
  std::span<const Entry> operator[](int64_t point) const {
    return {entries.data() + point * length, static_cast<size_t>(length)};
  }
  // Whether a site that is not in a point's list may be able to serve it.
  bool IsCut(int64_t point) const { return length < sites() && !(*this)[point].back().empty(); }
};

// Turns what a point pays into fixed point. No site costs more than half of what none does.
class Ruler {
 public:
  Ruler(double cap, int64_t points)
      : most_(cap / 2), per_unit_(1 / UnitFor(cap, points)), unserved_(cap * per_unit_) {}

  int64_t Units(double weight, Entry entry) const {
    if (entry.empty()) return unserved_;
    return static_cast<int64_t>(std::min(weight * CostOf(entry), most_) * per_unit_);
  }

 private:
  double most_;
  double per_unit_;
  int64_t unserved_;
};

// The points' two cheapest sites among some open ones. As state, it lasts from Serve until the next
// step that is not FindSwaps.
struct Served {
  Vec<uint32_t> centers;  // For each site of the pool, which center it is, or kNoId.
  int64_t count = 0;      // Of the centers.
  Vec<Service> services;
  int64_t overrun = 0;  // See Step::Serve.
  double cap = 0;
};

// A point with fewer than two open sites in its list and its tail reads its row again for a new
// tail. With `exact`, old tails do not count.
Served FindServices(Shard& shard, std::span<const uint32_t> open, bool exact);

// State from StartOffers until the next Serve.
struct Bids : Vec<Bid> {};

// State from its first use until Label or Release: each point's kNominees cheapest eligible sites.
struct Nominees : Vec<Entry> {};
const Nominees& NomineesOf(Shard& shard, const Step::Pool& eligible);

// State from Label on: each point's center, and its measure.
struct Labels : Vec<Neighbor> {};

// Frees the Lists, and the state that goes with them.
void DropLists(Shard& shard);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_LISTS_H_
