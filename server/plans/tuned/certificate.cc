#include "server/plans/tuned/certificate.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/key_bins.h"
#include "server/plans/tuned/fractional.h"
#include "server/plans/tuned/selection.h"

namespace shardmeans::tuned {
namespace {

// The volume algorithm (Barahona and Anbil): steps from the best offers so far, along an average
// of the subgradients. The pace grows after a gain and shrinks after several failures.
constexpr int kAscentSteps = 300;
constexpr double kBlend = 0.1;
constexpr double kFirstPace = 0.01;
constexpr double kFaster = 1.2;
constexpr double kSlower = 0.66;
constexpr int kPatience = 6;

// Covers rounding in the sums of doubles.
constexpr double kRoundingAllowance = 1e-9;

struct Trial {
  double bound = 0;
  double threshold = 0;  // The k-th largest total, rounded down.
  double squared_length = 0;
  bool aligned = false;  // The subgradient agrees with the direction.
};

absl::StatusOr<Trial> TryOffers(Context& context, const wire::Offer& offer, bool last) {
  const int64_t k = context.spec.problem.k();
  ASSIGN_OR_RETURN(const auto offered, context.rounds.Run(offer));
  const Keys keys(offered);
  const Keys::Cut cut =
      keys.total() >= k ? keys.CutAt(k) : Keys::Cut{BinOf(offer.floor(), kFineBits), 1, 1};
  wire::Serve serve;
  serve.set_bin(cut.bin);
  serve.set_fraction(static_cast<double>(cut.taken) / static_cast<double>(cut.size));
  serve.set_blend(offer.first() ? 1 : kBlend);
  serve.set_last(last);
  ASSIGN_OR_RETURN(const auto served, context.rounds.Run(serve));
  const CellTable totals(served, &wire::Serve::Reply::totals);

  // For any threshold, the k largest totals are at most k times it plus what all pass it by.
  const double threshold = LowerEdge(cut.bin, kFineBits);
  const double offers = CellTable(offered, &wire::Offer::Reply::totals).Sum(0);
  const double bound =
      offers * (1 - kRoundingAllowance) - static_cast<double>(k) * threshold - totals.Sum(0);
  return Trial{bound, threshold, totals.Sum(1), totals.Sum(2) >= 0};
}

// `scale` is the weighted sum of the radii, at which the offers start.
absl::StatusOr<double> Ascend(Context& context, double scale) {
  wire::Offer offer;
  offer.set_first(true);
  offer.set_limit(4 * scale);
  offer.set_points(context.facts.points);
  double best = -std::numeric_limits<double>::infinity();
  double pace = kFirstPace;
  int failures = 0;
  const int steps = kAscentSteps;
  for (int step = 1; step <= steps; ++step) {
    ASSIGN_OR_RETURN(const Trial trial, TryOffers(context, offer, step == steps));
    offer.set_first(false);
    offer.set_accept(trial.bound > best);
    if (offer.accept()) {
      best = trial.bound;
      failures = 0;
      if (trial.aligned) pace *= kFaster;
    } else if (++failures % kPatience == 0) {
      pace *= kSlower;
    }
    // No offer changes by much more than its radius, however short the direction.
    offer.set_step(trial.squared_length > 0 ? std::min(pace * scale / trial.squared_length, 2.0)
                                            : 0);
    offer.set_floor(LowerEdge(BinOf(0.75 * trial.threshold, kFineBits), kFineBits));
  }
  return std::max(best, 0.0);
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
