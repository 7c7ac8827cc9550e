// A bounded number of points with their menus, as one worker solves for them. Points are in the
// order of their rows and sites in that of their ids, so it is the same wherever they came from.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_MARKET_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_MARKET_H_

#include <algorithm>
#include <cstdint>

#include "worker/steps/tolls/menus.h"

namespace shardmeans::tolls {

struct Market {
  int64_t capacity = 0;  // Of each site, in grains.

  // For each point. An option names a site by its index, and a pick is an index into `options`.
  Vec<int64_t> demands;
  Vec<uint32_t> starts;  // Of its options, the cheapest first; and then their total.
  Vec<Option> options;

  // For each site.
  Vec<int64_t> other_loads;  // Of the points that are not here.
  Vec<double> tolls;

  uint32_t points() const { return static_cast<uint32_t>(demands.size()); }
  uint32_t sites() const { return static_cast<uint32_t>(tolls.size()); }
};

using Picks = Vec<uint32_t>;  // For each point.

// Less is better.
struct Merit {
  int64_t overflow = 0;
  double cost = 0;

  auto operator<=>(const Merit&) const = default;
};

inline Merit MeritOf(const Market& market, const Picks& picks) {
  Merit merit;
  Vec<int64_t> loads = market.other_loads;
  for (uint32_t i = 0; i < market.points(); ++i) {
    loads[market.options[picks[i]].id()] += market.demands[i];
    merit.cost += CostOf(market.options[picks[i]]);
  }
  for (const int64_t load : loads) merit.overflow += std::max<int64_t>(load - market.capacity, 0);
  return merit;
}

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_MARKET_H_
