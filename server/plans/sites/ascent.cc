#include "server/plans/sites/ascent.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

namespace shardmeans::sites {
namespace {

// Sites open softly, by how their totals compare with the threshold. The temperature, as a part of
// that, falls from the first value to the last. More steps, and then a lower end, give a closer
// bound.
constexpr double kFirstHeat = 0.15;
constexpr double kLastHeat = 0.001;

// A total this many temperatures from the threshold is as good as closed, or open.
constexpr double kDeepest = 25;
// Bisections that find the level, to a 300th of a temperature.
constexpr int kLevelHalvings = 14;

// The sharp openings are the mean over this last part of the steps.
constexpr double kSharpPart = 0.4;

// No point offers more than this many times what all offered in the last step. The cap sets the
// unit in which offers are added up, so a higher one rounds more coarsely.
constexpr double kCapPerOffers = 4;

// Covers rounding in the sums of doubles.
constexpr double kRoundingAllowance = 1e-9;

// Where the sites that are worth opening end.
struct Cut {
  double threshold = 0;  // The price, or else the least total that counts.
  double counted = 0;    // What the bound is less than the offers.
};

Cut CutAtCount(std::vector<double> totals, int64_t count) {
  std::erase(totals, 0.0);
  count = std::min(count, std::ssize(totals));
  if (count == 0) return {};
  std::nth_element(totals.begin(), totals.begin() + count - 1, totals.end(), std::greater());
  return {totals[count - 1], std::accumulate(totals.begin(), totals.begin() + count, 0.0)};
}

Cut CutAtPrice(std::span<const double> totals, double price) {
  Cut cut{.threshold = price};
  for (const double total : totals) cut.counted += std::max(total - price, 0.0);
  return cut;
}

// A site's odds of being open grow by a factor of e with each temperature. They are even at the
// threshold if `count` is 0, and else at the level where the openings add up to that.
std::vector<float> OpenSoftly(std::span<const double> totals, double threshold, double heat,
                              int64_t count) {
  std::vector<uint32_t> sites;
  std::vector<double> odds;
  for (uint32_t site = 0; site < totals.size(); ++site) {
    const double temperatures = (totals[site] / threshold - 1) / heat;
    if (temperatures < -kDeepest) continue;
    sites.push_back(site);
    odds.push_back(std::exp(std::min(temperatures, 2 * kDeepest)));
  }
  double low = count == 0 ? 0 : -kDeepest;
  double high = kDeepest;
  for (int halving = 0; count > 0 && halving < kLevelHalvings; ++halving) {
    const double level = (low + high) / 2;
    const double even = std::exp(level);
    double opened = 0;
    for (const double own : odds) opened += own / (own + even);
    (opened > count ? low : high) = level;
  }
  const double even = std::exp(low);
  std::vector<float> openings(totals.size());
  for (size_t i = 0; i < sites.size(); ++i) openings[sites[i]] = odds[i] / (odds[i] + even);
  return openings;
}

void AddToMean(const std::vector<float>& values, int count, std::vector<float>& mean) {
  for (size_t i = 0; i < mean.size(); ++i) mean[i] += values[i] / count;
}

int StepsFor(const Context& context) {
  const Effort& effort = context.sizing.effort;
  // Each step scans the lists twice.
  const double steps = effort.work / (2 * context.WorkOfRound(context.k));
  return static_cast<int>(std::clamp<double>(steps, effort.least_steps, effort.most_steps));
}

// Returns their weighted sum.
absl::StatusOr<double> StartOffers(Context& context) {
  // Where k is not known, a list is taken to cover this many centers' shares.
  constexpr int kSharesAtPrice = 16;
  Step::StartOffers start;
  start.set_rank(static_cast<int>(context.k > 0 ? context.pool_size() / context.k
                                                : context.length / kSharesAtPrice));
  if (context.k > 0 && context.k == context.fixed) start.set_rank(context.length);
  start.set_fixed(context.fixed);
  ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(start));
  return SumOf(replies, &Step::StartOffers::Reply::offers);
}

}  // namespace

absl::StatusOr<Dual> Ascend(Context& context) {
  const int64_t size = context.pool_size();
  const int64_t count = context.k > 0 ? context.k - context.fixed : 0;
  const double for_fixed = context.price * static_cast<double>(context.fixed);
  Dual dual{context.floor * (1 - kRoundingAllowance) + for_fixed, std::vector<float>(size),
            std::vector<float>(size)};
  // With only fixed centers, each point offers what it pays.
  const bool settled = context.k > 0 && count == 0;
  const int steps = settled ? 1 : StepsFor(context);
  const int sharp_steps = static_cast<int>(std::ceil(kSharpPart * steps));
  ASSIGN_OR_RETURN(double offers, StartOffers(context));
  Step::MoveOffers move;
  for (int step = 1; step <= steps && offers + context.price > 0; ++step) {
    move.set_cap(
        std::max(kCapPerOffers * (std::min(offers, context.ceiling) + context.price), kLeastCap));
    ASSIGN_OR_RETURN(const auto replies, context.rounds.Run(move));
    const std::vector<int64_t> units =
        JoinParts(replies, &Step::MoveOffers::Reply::totals, size + 1);
    const double unit = UnitFor(move.cap(), context.sizing.points);
    std::vector<double> totals(size);
    for (int64_t site = 0; site < size; ++site) totals[site] = units[site] * unit;
    offers = static_cast<double>(units[size]) * unit;

    const Cut cut = context.k > 0 ? CutAtCount(totals, count) : CutAtPrice(totals, context.price);
    const double bound = offers * (1 - kRoundingAllowance) - cut.counted * (1 + kRoundingAllowance);
    dual.bound = std::max(dual.bound, bound + for_fixed);
    if (cut.threshold == 0) break;
    const double heat = kFirstHeat * std::pow(kLastHeat / kFirstHeat, 1.0 * step / steps);
    std::vector<float> openings = OpenSoftly(totals, cut.threshold, heat, count);
    std::fill_n(openings.begin(), context.fixed, 0);
    AddToMean(openings, steps, dual.soft);
    if (step > steps - sharp_steps) AddToMean(openings, sharp_steps, dual.sharp);
    move.set_openings(ToBytes(openings));
    move.set_heat(heat);
    move.set_least_surplus(cut.threshold / context.weight);
  }
  return dual;
}

}  // namespace shardmeans::sites
