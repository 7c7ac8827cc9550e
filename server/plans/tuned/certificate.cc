#include "server/plans/tuned/certificate.h"

#include <algorithm>
#include <cmath>

#include "common/key_bins.h"
#include "server/plans/tuned/fractional.h"
#include "server/plans/tuned/selection.h"

namespace shardmeans::tuned {
namespace {

// The ascent opens points softly, by how their totals compare with the k-th largest. The
// temperature, as a part of that total, falls from the first value to the last. More steps, and
// then a lower end, give a closer bound.
constexpr int kAscentSteps = 200;
constexpr double kFirstTemperature = 0.15;
constexpr double kLastTemperature = 0.001;

// Totals this many temperatures below the k-th largest hardly open, so they share one bin.
constexpr double kDeepest = 25;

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
  for (int halving = 0; halving < 14; ++halving) {
    const double level = (low + high) / 2;
    double opened = 0;
    for (const auto& [bin, count] : keys.counts()) {
      opened += count * SoftOpening((LowerEdge(bin, kFineBits) - level) / temperature);
    }
    (opened > k ? low : high) = level;
  }
  return low;
}

absl::StatusOr<Trial> TryOffers(Context& context, const wire::Offer& offer, double price,
                                double heat, bool last) {
  const int64_t k = std::min(context.spec.problem.k(), context.facts.points);
  ASSIGN_OR_RETURN(const auto offered, context.rounds.Run(offer));
  const Keys keys(offered);
  wire::Serve serve;
  serve.set_bin(keys.CutAt(k).bin);
  const double threshold = LowerEdge(serve.bin(), kFineBits);
  serve.set_temperature(heat * threshold);
  serve.set_level(LevelFor(keys, k, threshold, serve.temperature()));
  serve.set_price(price);
  serve.set_last(last);
  ASSIGN_OR_RETURN(const auto served, context.rounds.Run(serve));

  // For any threshold, the k largest totals are at most k times it plus what all pass it by.
  const double offers = CellTable(offered, &wire::Offer::Reply::totals).Sum(0);
  const double excess = CellTable(served, &wire::Serve::Reply::totals).Sum(0);
  return Trial{offers * (1 - kRoundingAllowance) - static_cast<double>(k) * threshold - excess,
               threshold};
}

// `scale` is the weighted sum of the radii, at which the offers start: about k times the price.
absl::StatusOr<double> Ascend(Context& context, double scale) {
  wire::Offer offer;
  offer.set_first(true);
  offer.set_limit(4 * scale);
  offer.set_points(context.facts.points);
  const double price = scale / static_cast<double>(context.spec.problem.k());
  offer.set_floor(price / 4);
  double best = 0;
  for (int step = 1; step <= kAscentSteps; ++step) {
    const double heat = kFirstTemperature * std::pow(kLastTemperature / kFirstTemperature,
                                                     static_cast<double>(step) / kAscentSteps);
    ASSIGN_OR_RETURN(const Trial trial,
                     TryOffers(context, offer, price, heat, step == kAscentSteps));
    best = std::max(best, trial.bound);
    offer.set_first(false);
    offer.set_floor(std::max(trial.threshold * std::max(0.25, 1 - kDeepest * heat), 0x1p-1000));
  }
  return best;
}

}  // namespace

absl::StatusOr<double> Certify(Context& context) {
  context.rounds.EnterPhase("certify");
  const auto length =
      static_cast<int>(std::min<int64_t>(context.sizing.certificate_length, context.facts.points));
  ASSIGN_OR_RETURN(const PriceRange range,
                   ListNeighbors(context, wire::LAYER_POINTS, length, /*exact=*/true));
  ASSIGN_OR_RETURN(const Fractional start,
                   OpenFractionally(context, range, context.spec.problem.k()));
  double bound = 0;
  if (start.radii > 0) {
    ASSIGN_OR_RETURN(bound, Ascend(context, start.radii));
  }
  RETURN_IF_ERROR(DropLists(context));
  if (context.among_points()) return bound;
  // The best point of a cluster costs at most this many times its best free center.
  const double power = context.spec.problem.power();
  return bound / (power == 2 ? 2 : std::exp2(power));
}

}  // namespace shardmeans::tuned
