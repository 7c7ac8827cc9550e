#include "server/plans/tuned/rounds/shares.h"

#include <algorithm>
#include <cmath>

#include "common/tuned_layout.h"

namespace shardmeans::tuned {
namespace {

// The division is the best one for smooth data of this intrinsic dimension. More follows the costs
// more closely, and the sizes less.
constexpr double kAssumedDimensions = 8;

// However much an outlier claims, the other cells keep this much of their part by size.
constexpr double kPartBySize = 0.5;

// The common factor of all claims is found by bisecting its logarithm, over more than the range of
// a double.
constexpr double kLargestLogFactor = 1100;
constexpr int kBisections = 32;

}  // namespace

Counts DivideShares(const std::vector<double>& costs, const Counts& sizes, int64_t total,
                    int64_t largest, double power) {
  const int64_t all = Total(sizes);
  if (total >= all) return sizes;
  const double by_cost = kAssumedDimensions / (kAssumedDimensions + power);
  std::vector<double> log_claims;
  for (size_t cell = 0; cell < sizes.size(); ++cell) {
    log_claims.push_back(by_cost * std::log2(costs[cell]) + (1 - by_cost) * std::log2(sizes[cell]));
  }
  Counts shares(sizes.size());
  const auto divide = [&](double log_factor) {
    for (size_t cell = 0; cell < sizes.size(); ++cell) {
      const double least = costs[cell] > 0 ? kPartBySize * sizes[cell] * total / all : 0;
      const double share = std::max({std::exp2(log_claims[cell] + log_factor), least, 1.0});
      shares[cell] = std::llround(std::min<double>(share, std::min(sizes[cell], largest)));
    }
    return Total(shares);
  };
  double low = -kLargestLogFactor;
  double high = kLargestLogFactor;
  for (int step = 0; step < kBisections; ++step) {
    const double middle = (low + high) / 2;
    (divide(middle) > total ? high : low) = middle;
  }
  divide(low);
  return shares;
}

wire::Shares SharesOf(Context& context, wire::Layer source, int64_t size) {
  const Counts counts =
      DivideShares(context.cell_costs, context.sizes(source), size,
                   context.sizing.LargestShare(size), context.spec.problem.power());
  // Each point of the sketch needs an id. With tens of millions of centers, that limits a share.
  const int64_t slots = SlotsPerCell(std::ssize(counts));
  const auto most = static_cast<int64_t>(static_cast<double>(slots) / kShareWithOutliers);
  wire::Shares shares;
  for (const int64_t count : counts) {
    shares.add_shares(source == wire::LAYER_SUMMARY ? std::min(count, most) : count);
  }
  shares.set_passes(context.sizing.effort.summary_passes);
  shares.set_sample_factor(context.sizing.effort.summary_sample);
  shares.set_among_points(context.among_points());
  return shares;
}

}  // namespace shardmeans::tuned
