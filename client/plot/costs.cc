#include <algorithm>
#include <cmath>

#include "client/plot/chart.h"
#include "client/plot/plot.h"

namespace shardmeans {
namespace {

// An axis whose ends differ by more than this factor is logarithmic.
constexpr double kMostLinearRatio = 50;
constexpr size_t kMostMarkedCosts = 100;

}  // namespace

std::string PlotCosts(const std::string& title, std::span<const CostAtK> costs,
                      std::optional<int64_t> elbow) {
  std::vector<Position> curve;
  for (const CostAtK& at : costs) {
    if (at.k > 0 && std::isfinite(at.cost)) curve.push_back({1.0 * at.k, at.cost});
  }
  if (curve.empty()) return Chart(title, "No cost was estimated", {"k"}, {"cost"}).Svg();
  std::sort(curve.begin(), curve.end(), [](Position a, Position b) { return a.x < b.x; });
  const auto [least, most] = std::minmax_element(curve.begin(), curve.end(),
                                                 [](Position a, Position b) { return a.y < b.y; });

  const bool log_k = curve.back().x > kMostLinearRatio * curve.front().x;
  Axis k = Axis::Around(log_k ? "k (logarithmic)" : "k", curve.front().x, curve.back().x, log_k);
  k.integers = true;
  const bool log_cost = least->y > 0 && most->y > kMostLinearRatio * least->y;
  Chart chart(title, "The estimated optimal cost with k centers", k,
              log_cost ? Axis::Around("cost (logarithmic)", least->y, most->y, true)
                       : Axis::FromZero("cost", most->y));
  chart.AddLine(curve, kAccentColor);
  if (curve.size() <= kMostMarkedCosts) {
    for (const Position at : curve) chart.AddDot(at, 4, kAccentColor);
  }
  for (const Position at : curve) {
    if (elbow != static_cast<int64_t>(at.x)) continue;
    chart.AddRing(at, 6, "");
    chart.AddLabelAbove(at, "elbow");
  }
  return chart.Svg();
}

}  // namespace shardmeans
