// The step AdjustTolls: points choose, and centers answer their loads with new tolls.
#include <algorithm>
#include <atomic>
#include <limits>
#include <mutex>

#include "common/exact_sum.h"
#include "worker/steps/tolls/booths.h"
#include "worker/steps/tolls/steps.h"

namespace shardmeans::tolls {

namespace {

// Under RULE_EVEN, a center with twice the mean load charges this part of its points' mean cost.
// More makes sizes more even, and the cost higher.
constexpr double kEvenStrength = 0.3;
// Loads beyond this many times the mean charge no more; they are left to be split.
constexpr double kMostEvenedLoad = 3;
// A toll goes this part of the way in one round. More overshoots in many dimensions.
constexpr double kEvenStep = 0.2;

// Under RULE_CAP a toll takes this part of Newton's step, since its neighbors' move as well.
constexpr double kCapStep = 0.7;
// A width adapts until this part of the load is marginal, or twice the excess if that is more.
constexpr double kMarginalPart = 0.1;
// It starts at this part of the scale, and stays within a factor of that.
constexpr double kFirstWidth = 0.05;
constexpr double kWidthRange = 1e6;

// A cost is counted in such parts of the mean, and at most as so many times the mean.
constexpr double kPartsOfMeanCost = 0x1p20;
constexpr double kMostMeanCosts = 0x1p11;

void AddTo(int64_t& sum, int64_t value) {
  std::atomic_ref(sum).fetch_add(value, std::memory_order_relaxed);
}

struct BestTwo {
  Choice first = 0;
  Choice second = 0;
  double gap = 0;  // Infinite if there is one option.
};

BestTwo Choose(std::span<const Option> menu, const Quote* quotes, double units) {
  BestTwo best;
  double least = std::numeric_limits<double>::infinity();
  double next = least;
  for (size_t j = 0; j < menu.size() && CostOf(menu[j]) < next; ++j) {
    const double score = CostOf(menu[j]) + quotes[menu[j].id()].toll * units;
    const bool leads = score < least;
    best.second = leads ? best.first : score < next ? j : best.second;
    best.first = leads ? j : best.first;
    next = std::min(next, std::max(least, score));
    least = std::min(least, score);
  }
  best.gap = next - least;
  return best;
}

void TallyBlock(const Menus& menus, const wire::AdjustTolls& request, const MenuBlock& block,
                Vec<Choice>& choices, Tally* tallies) {
  const wire::AdjustTolls::Rule rule = request.rule();
  const double per_cost = request.scale() > 0 ? 1 / request.scale() : 0;
  const Quote* quotes = menus.quotes.data();
  for (int64_t i = 0; i < std::ssize(choices); ++i) {
    const std::span<const Option> menu = block.menu(i);
    const int64_t units = block.Units(menus.grain, i);
    if (rule != wire::AdjustTolls::RULE_UNSPECIFIED || units == 0) {
      const auto demand = static_cast<double>(units);
      const BestTwo best = Choose(menu, quotes, demand);
      choices[i] = best.first;
      for (const uint32_t place : {menu[best.first].id(), menu[best.second].id()}) {
        if (best.gap < quotes[place].width * demand) AddTo(tallies[place].marginal, units);
      }
    }
    Tally& tally = tallies[menu[choices[i]].id()];
    AddTo(tally.load, units);
    if (rule == wire::AdjustTolls::RULE_CAP || per_cost == 0) continue;
    const double means = std::min(CostOf(menu[choices[i]]) * per_cost, kMostMeanCosts);
    AddTo(tally.points, 1);
    AddTo(tally.cost, static_cast<int64_t>(means * kPartsOfMeanCost));
  }
}

// No toll is negative, so that a choice can stop at an option that is too dear without its toll.
void MoveTowardEven(double mean_load, double scale, Quote& quote) {
  const double load = std::min(static_cast<double>(quote.load) / mean_load, kMostEvenedLoad);
  const double goal = kEvenStrength * std::min(quote.mean_cost, scale) * (load - 1);
  quote.toll += kEvenStep * (goal + kEvenStrength * scale - quote.toll);
}

void MoveTowardCap(double capacity, double scale, double marginal, Quote& quote) {
  const double first = kFirstWidth * scale;
  if (quote.width == 0) {
    quote.width = first;
    return;
  }
  const auto load = static_cast<double>(quote.load);
  const double excess = quote.toll > 0 || load > capacity ? load - capacity : 0;
  marginal = std::max(marginal, 0.5);
  const double step = std::clamp(kCapStep * 2 * excess / marginal, -1.0, 1.0);
  quote.toll = std::max(0.0, quote.toll + step * quote.width);
  const double wanted = std::max({2 * std::abs(excess), kMarginalPart * load, 1.0});
  quote.width = std::clamp(quote.width * std::clamp(wanted / marginal, 0.5, 2.0),
                           first / kWidthRange, first * kWidthRange);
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
  ExactSum cost;
  shard.ParallelFor(std::ssize(menus.blocks), [&](int64_t index) {
    const auto block = menus.blocks[index].Borrow();
    Vec<Choice> choices = menus.choices[index].Take();
    TallyBlock(menus, request, *block, choices, tallies.data());
    ExactSum own;
    for (size_t i = 0; request.costs() && i < choices.size(); ++i) {
      own.Add(CostOf(block->menu(i)[choices[i]]));
    }
    menus.choices[index].Put(std::move(choices));
    const std::lock_guard lock(mutex);
    cost.Merge(own.digits());
    standing.set_points(standing.points() + block->size());
  });
  if (request.costs()) {
    for (const uint64_t digit : cost.digits()) standing.add_cost(digit);
  }
  const auto capacity = static_cast<int64_t>(request.goal());
  Consult(shard, tallies, [&](const Tally& sum, Quote& quote) {
    quote.load = sum.load;
    quote.mean_cost = request.scale() * (static_cast<double>(sum.cost) / kPartsOfMeanCost) /
                      static_cast<double>(std::max<int64_t>(sum.points, 1));
    standing.set_load(standing.load() + sum.load);
    standing.set_overflow(standing.overflow() + std::max<int64_t>(sum.load - capacity, 0));
    if (request.rule() == wire::AdjustTolls::RULE_EVEN) {
      MoveTowardEven(request.goal(), request.scale(), quote);
    } else if (request.rule() == wire::AdjustTolls::RULE_CAP) {
      MoveTowardCap(request.goal(), request.scale(), static_cast<double>(sum.marginal), quote);
    }
  });
}

void AddAdjustSteps(Steps& steps) { steps.Add(AdjustTolls); }

}  // namespace shardmeans::tolls
