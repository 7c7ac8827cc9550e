#include "server/plans/tuned/phases/certify.h"

#include <algorithm>
#include <cmath>

#include "common/key_bins.h"
#include "server/plans/tuned/phases/fractional.h"
#include "server/plans/tuned/phases/lists.h"
#include "server/plans/tuned/rounds/selection.h"

namespace shardmeans::tuned {
namespace {

using AddOffers = wire::CertifyPhase::AddOffers;
using AdjustOffers = wire::CertifyPhase::AdjustOffers;

// The ascent opens points softly, by how their totals compare with the k-th largest. The
// temperature, as a part of that total, falls from the first value to the last. More steps, and
// then a lower end, give a closer bound.
constexpr int kAscentSteps = 200;
constexpr double kFirstTemperature = 0.15;
constexpr double kLastTemperature = 0.001;

// Totals this many temperatures below the k-th largest hardly open, so they share one bin.
constexpr double kDeepest = 25;
// Nor is that bin's floor ever below this part of the k-th largest total.
constexpr double kLeastFloor = 0.25;

// Bisections that find the level, to a 300th of a temperature.
constexpr int kLevelHalvings = 14;

// No point offers more than this many times what all offer at the start. The limit sets the unit in
// which offers are added up, so a higher one rounds more coarsely.
constexpr double kLimitPerScale = 4;

// Covers rounding in the sums of doubles.
constexpr double kRoundingAllowance = 1e-9;

struct Trial {
  double bound = 0;
  double threshold = 0;  // The k-th largest total, rounded down.
};

// The level at which the soft openings add up to k.
double LevelFor(const Keys& keys, int64_t k, double threshold, double temperature) {
  double low = threshold - kDeepest * temperature;
  double high = threshold + kDeepest * temperature;
  for (int halving = 0; halving < kLevelHalvings; ++halving) {
    const double level = (low + high) / 2;
    double opened = 0;
    for (const auto& [bin, count] : keys.counts()) {
      opened += count * SoftOpening((LowerEdge(bin, kFineBits) - level) / temperature);
    }
    (opened > k ? low : high) = level;
  }
  return low;
}

absl::StatusOr<Trial> TryOffers(Context& context, const AddOffers& offer, double price,
                                double heat) {
  const int64_t k = std::min(context.spec.problem.k(), context.facts.points);
  ASSIGN_OR_RETURN(const auto offered, context.rounds.Run(offer));
  const Keys keys(offered);
  AdjustOffers adjust;
  adjust.set_bin(keys.CutAt(k).bin);
  const double threshold = LowerEdge(adjust.bin(), kFineBits);
  adjust.set_temperature(heat * threshold);
  adjust.set_level(LevelFor(keys, k, threshold, adjust.temperature()));
  adjust.set_price(price);
  ASSIGN_OR_RETURN(const auto adjusted, context.rounds.Run(adjust));

  // For any threshold, the k largest totals are at most k times it plus what all pass it by.
  const double offers = CellTable(offered, &AddOffers::Reply::totals).Sum(0);
  const double excess = CellTable(adjusted, &AdjustOffers::Reply::totals).Sum(0);
  return Trial{offers * (1 - kRoundingAllowance) - static_cast<double>(k) * threshold - excess,
               threshold};
}

// `scale` is the weighted sum of the radii, at which the offers start: about k times the price.
absl::StatusOr<double> Ascend(Context& context, double scale) {
  AddOffers offer;
  offer.set_first(true);
  offer.set_limit(kLimitPerScale * scale);
  offer.set_points(context.facts.points);
  const double price = scale / static_cast<double>(context.spec.problem.k());
  offer.set_floor(kLeastFloor * price);
  double best = 0;
  for (int step = 1; step <= kAscentSteps; ++step) {
    const double heat = kFirstTemperature * std::pow(kLastTemperature / kFirstTemperature,
                                                     static_cast<double>(step) / kAscentSteps);
    ASSIGN_OR_RETURN(const Trial trial, TryOffers(context, offer, price, heat));
    best = std::max(best, trial.bound);
    offer.set_first(false);
    offer.set_floor(
        std::max(trial.threshold * std::max(kLeastFloor, 1 - kDeepest * heat), 0x1p-1000));
  }
  return best;
}

absl::Status Certify(Context& context) {
  const auto length =
      static_cast<int>(std::min<int64_t>(context.sizing.certificate_length, context.facts.points));
  RETURN_IF_ERROR(ListNeighbors(context, wire::LAYER_POINTS, length, /*exact=*/true));
  ASSIGN_OR_RETURN(const Fractional start, OpenFractionally(context, context.spec.problem.k()));
  double bound = 0;
  if (start.radii > 0) {
    ASSIGN_OR_RETURN(bound, Ascend(context, start.radii));
  }
  // The best point of a cluster costs at most this many times its best free center.
  const double power = context.spec.problem.power();
  if (!context.among_points()) bound /= power == 2 ? 2 : std::exp2(power);
  context.rounds.report().set_lower_bound(context.facts.units.ToUser(bound));
  return context.Drop(wire::Drop::PART_LISTS);
}

}  // namespace

Phase CertifyPhase() {
  return {.name = "certify",
          .activity = "proving a lower bound",
          .needs = {State::kCells},
          .spends = {State::kLists, State::kFractions, State::kLabels},
          .run = Certify,
          .wanted = [](const Context& context) { return context.spec.problem.certify(); }};
}

}  // namespace shardmeans::tuned
