// Each point's menu: a few centers with what the point would cost at each. A point chooses the one
// at which its cost, plus the center's toll for each grain of its demand, is least.
//
// Whoever knows the costs makes a Menus: it adds the centers to `places`, calls FetchQuotes, and
// fills the blocks. How the points are cut into blocks and workers never changes a result.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_MENUS_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_MENUS_H_

#include <cmath>
#include <cstdint>
#include <span>

#include "common/neighbors.h"
#include "worker/runtime/kept.h"
#include "worker/runtime/shard.h"
#include "worker/steps/id_table.h"

namespace shardmeans::tolls {

// The unit of loads and capacities. Demands are rounded up to it, so what fits in grains fits.
struct Grain {
  double size = 1;

  int64_t Units(double demand) const { return static_cast<int64_t>(std::ceil(demand / size)); }
};

// A cost, with the point's weight in it, and a center's place.
using Option = PackedNeighbor;
inline double CostOf(Option option) { return option.squared(); }

// The index of an option in its menu.
using Choice = uint16_t;

// The menus of some points.
struct MenuBlock {
  int length = 1;
  Vec<Option> options;  // `length` for each point, at least one of them real, the cheapest first.
  Vec<double> demands;  // Empty if each is one grain.
  Vec<int64_t> rows;    // In the input. Only steps that gather need them.

  int64_t size() const { return std::ssize(options) / length; }
  // With its empty places, which come last.
  std::span<const Option> menu(int64_t i) const {
    return {options.data() + i * length, static_cast<size_t>(length)};
  }
  int64_t Units(Grain grain, int64_t i) const {
    return demands.empty() ? 1 : grain.Units(demands[i]);
  }

  template <typename Visit>
  void ForEachArray(Visit visit) {
    visit(options);
    visit(demands);
    visit(rows);
  }
};

// What workers know of a center, as of the last round of tolls.
struct Quote {
  double toll = 0;
  int64_t load = 0;
  // Of its points, if that round had a scale: their mean cost, and the geometric mean of their
  // gaps, which is how much more their next best option takes for each grain.
  double mean_cost = 0;
  double width = 0;
  // As of the last gathering: 1 if no chain of shifts led from this center to one that had room.
  int64_t stuck = 0;
};

// State from when menus are made until the next ones are.
struct Menus {
  Grain grain;
  IdTable places;  // The ids of the centers that this worker hears of. Their order means nothing.
  Vec<Quote> quotes;   // By place.
  Vec<double> served;  // By place, after AuditLoads: the center's demand as it was given.
  Vec<Kept<MenuBlock>> blocks;
  Vec<Kept<Vec<Choice>>> choices;  // For each block.

  uint32_t IdOf(Option option) const { return places.ids()[option.id()]; }
  const Quote& QuoteOf(uint32_t id) const { return quotes[places.Find(id)]; }
};

// Fills Menus::quotes. All workers call this together.
void FetchQuotes(Shard& shard);

// Sets all tolls back to 0, and frees their memory.
void ForgetTolls(Shard& shard);

// A center for the point at `index` of `points`, wherever it lies. In each turn these deal the
// points out evenly, so menus that include them can always meet a capacity for equal demands.
inline uint32_t ReserveOf(int64_t index, int64_t points, int64_t centers, int turn) {
  constexpr int64_t kStride = 7919;  // A prime, so that turns pair points with other centers.
  const auto share = static_cast<int64_t>(static_cast<__int128>(index) * centers / points);
  return static_cast<uint32_t>((share + turn * kStride) % centers);
}

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_MENUS_H_
