// The step AdjustTolls: points choose, and centers answer their loads with new tolls.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <mutex>

#include "common/exact_sum.h"
#include "worker/steps/tolls/booths.h"
#include "worker/steps/tolls/steps.h"

namespace shardmeans::tolls {

namespace {

// Under RULE_EVEN, a center with twice the mean load charges this part of its points' mean cost.
// More makes sizes more even, and the cost higher.
constexpr double kEvenStrength = 0.15;
// Loads beyond this many times the mean charge no more; they are left to be split.
constexpr double kMostEvenedLoad = 3;
// A toll goes this part of the way in one round. More overshoots in many dimensions.
constexpr double kEvenStep = 0.3;

// A cost is counted in such parts of the mean, and at most as so many times the mean.
constexpr double kPartsOfMeanCost = 0x1p20;
constexpr double kMostMeanCosts = 0x1p11;
// A gap counts as within this factor of the mean.
constexpr double kGapRange = 0x1p20;

void AddTo(int64_t& sum, int64_t value) {
  std::atomic_ref(sum).fetch_add(value, std::memory_order_relaxed);
}

struct Favorite {
  Choice choice = 0;
  double score = std::numeric_limits<double>::infinity();
  double gap = 0;  // To the next best. Infinite if there is one option.
};

Favorite FavoriteOf(std::span<const Option> menu, const Quote* quotes, double units) {
  Favorite best;
  double next = best.score;
  for (size_t j = 0; j < menu.size() && CostOf(menu[j]) < next; ++j) {
    const double score = CostOf(menu[j]) + quotes[menu[j].id()].toll * units;
    best.choice = score < best.score ? j : best.choice;
    next = std::min(next, std::max(best.score, score));
    best.score = std::min(best.score, score);
  }
  best.gap = next - best.score;
  return best;
}

// By duality, no choices from these menus that meet the capacity cost less than the present ones
// minus the regret: what points pay beyond their favorites, and the tolls of room that is unused.
struct Sums {
  ExactSum cost;
  ExactSum regret;
};

Sums TallyBlock(const Menus& menus, const wire::AdjustTolls& request, const MenuBlock& block,
                Vec<Choice>& choices, Tally* tallies) {
  const bool chooses = request.rule() != wire::AdjustTolls::RULE_UNSPECIFIED;
  const double per_cost = request.scale() > 0 ? 1 / request.scale() : 0;
  const Quote* quotes = menus.quotes.data();
  Sums sums;
  for (int64_t i = 0; i < std::ssize(choices); ++i) {
    const std::span<const Option> menu = block.menu(i);
    const int64_t units = block.Units(menus.grain, i);
    const auto demand = static_cast<double>(units);
    const Favorite best = FavoriteOf(menu, quotes, demand);
    if (chooses || units == 0) choices[i] = best.choice;
    const Option chosen = menu[choices[i]];
    if (request.costs()) {
      sums.cost.Add(CostOf(chosen));
      const double more = CostOf(chosen) + quotes[chosen.id()].toll * demand - best.score;
      if (choices[i] != best.choice && more > 0) sums.regret.Add(more);
    }
    Tally& tally = tallies[chosen.id()];
    AddTo(tally.load, units);
    if (per_cost == 0) continue;
    const double means = std::min(CostOf(chosen) * per_cost, kMostMeanCosts);
    const double gap = best.gap * per_cost / std::max(demand, 1.0);
    AddTo(tally.points, 1);
    AddTo(tally.cost, static_cast<int64_t>(means * kPartsOfMeanCost));
    AddTo(tally.octaves, std::ilogb(std::clamp(gap, 1 / kGapRange, kGapRange)));
  }
  return sums;
}

void Describe(const Tally& sum, double scale, Quote& quote) {
  const auto points = static_cast<double>(std::max<int64_t>(sum.points, 1));
  quote.load = sum.load;
  quote.mean_cost = scale * (static_cast<double>(sum.cost) / kPartsOfMeanCost) / points;
  // The logarithms were rounded down. A line between powers of two is the same in every library.
  const double octaves = static_cast<double>(sum.octaves) / points + 0.5;
  const double whole = std::floor(octaves);
  quote.width = std::ldexp(scale * (1 + octaves - whole), static_cast<int>(whole));
}

// No toll is negative, so that a choice can stop at an option that is too dear without its toll.
void MoveTowardEven(double mean_load, double scale, Quote& quote) {
  const double load = std::min(static_cast<double>(quote.load) / mean_load, kMostEvenedLoad);
  const double goal = kEvenStrength * std::min(quote.mean_cost, scale) * (load - 1);
  quote.toll += kEvenStep * (goal + kEvenStrength * scale - quote.toll);
}

absl::Status AdjustTolls(Shard& shard, const wire::AdjustTolls& request,
                         wire::AdjustTolls::Reply& reply) {
  Adjust(shard, request, *reply.mutable_standing());
  return absl::OkStatus();
}

}  // namespace

void Adjust(Shard& shard, const wire::AdjustTolls& request, wire::Standing& standing) {
  Menus& menus = shard.Get<Menus>();
  Vec<Tally> tallies(menus.quotes.size());
  std::mutex mutex;
  Sums all;
  shard.ParallelFor(std::ssize(menus.blocks), [&](int64_t index) {
    const auto block = menus.blocks[index].Borrow();
    Vec<Choice> choices = menus.choices[index].Take();
    const Sums own = TallyBlock(menus, request, *block, choices, tallies.data());
    menus.choices[index].Put(std::move(choices));
    const std::lock_guard lock(mutex);
    all.cost.Merge(own.cost.digits());
    all.regret.Merge(own.regret.digits());
    standing.set_points(standing.points() + block->size());
  });
  const auto capacity = static_cast<int64_t>(request.goal());
  Consult(shard, tallies, [&](const Tally& sum, Quote& quote) {
    Describe(sum, request.scale(), quote);
    standing.set_load(standing.load() + sum.load);
    standing.set_overflow(standing.overflow() + std::max<int64_t>(sum.load - capacity, 0));
    if (sum.load < capacity) all.regret.Add(quote.toll * static_cast<double>(capacity - sum.load));
    if (request.rule() == wire::AdjustTolls::RULE_EVEN) {
      MoveTowardEven(request.goal(), request.scale(), quote);
    }
  });
  if (!request.costs()) return;
  for (const uint64_t digit : all.cost.digits()) standing.add_cost(digit);
  for (const uint64_t digit : all.regret.digits()) standing.add_regret(digit);
}

void AddAdjustSteps(Steps& steps) { steps.Add(AdjustTolls); }

}  // namespace shardmeans::tolls
