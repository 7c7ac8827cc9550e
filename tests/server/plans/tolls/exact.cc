#include "tests/server/plans/tolls/exact.h"

#include <algorithm>
#include <limits>

namespace shardmeans {
namespace {

constexpr double kNoWay = std::numeric_limits<double>::infinity();

// By Bellman and Ford. Each node of the cycle is followed by its predecessor.
std::vector<int> NegativeCycle(const CostMatrix& arcs, double tolerance) {
  const auto count = static_cast<int>(arcs.size());
  std::vector<double> distances(count);
  std::vector<int> parents(count, -1);
  int changed = -1;
  for (int sweep = 0; sweep <= count; ++sweep) {
    changed = -1;
    for (int from = 0; from < count; ++from) {
      for (int to = 0; to < count; ++to) {
        if (distances[from] + arcs[from][to] >= distances[to] - tolerance) continue;
        distances[to] = distances[from] + arcs[from][to];
        parents[to] = from;
        changed = to;
      }
    }
    if (changed < 0) return {};
  }
  for (int step = 0; step < count; ++step) changed = parents[changed];
  std::vector<int> cycle = {changed};
  while (parents[cycle.back()] != changed) cycle.push_back(parents[cycle.back()]);
  return cycle;
}

}  // namespace

// Cancels negative cycles among the centers and one more node, through which room is traded.
double BestAssignment(const CostMatrix& costs, int64_t capacity, std::vector<int32_t> labels) {
  const auto k = static_cast<int>(costs[0].size());
  while (true) {
    CostMatrix arcs(k + 1, std::vector(k + 1, kNoWay));
    std::vector movers(k, std::vector<size_t>(k));
    std::vector<int64_t> sizes(k);
    double cost = 0;
    for (size_t i = 0; i < costs.size(); ++i) {
      const int from = labels[i];
      ++sizes[from];
      cost += costs[i][from];
      for (int to = 0; to < k; ++to) {
        if (costs[i][to] - costs[i][from] >= arcs[from][to]) continue;
        arcs[from][to] = costs[i][to] - costs[i][from];
        movers[from][to] = i;
      }
    }
    for (int center = 0; center < k; ++center) {
      arcs[k][center] = 0;
      if (sizes[center] < capacity) arcs[center][k] = 0;
    }
    const std::vector<int> cycle = NegativeCycle(arcs, 1e-8 * cost);
    if (cycle.empty()) return cost;
    for (size_t at = 0; at < cycle.size(); ++at) {
      const int to = cycle[at];
      const int from = cycle[(at + 1) % cycle.size()];
      if (from < k && to < k) labels[movers[from][to]] = to;
    }
  }
}

// Over the subsets of the points: the best cost of each with one more center, k times.
double BestPacking(const CostMatrix& costs, const std::vector<double>& demands, double capacity,
                   int k) {
  const size_t subsets = size_t{1} << costs.size();
  std::vector alone(subsets, kNoWay);
  for (size_t subset = 0; subset < subsets; ++subset) {
    for (size_t site = 0; site < costs[0].size(); ++site) {
      double cost = 0;
      double load = 0;
      for (size_t i = 0; i < costs.size(); ++i) {
        if ((subset >> i & 1) == 0) continue;
        cost += costs[i][site];
        load += demands[i];
      }
      // A site serves itself, so that no two clusters share one.
      if (load <= capacity && (subset >> site & 1) != 0) {
        alone[subset] = std::min(alone[subset], cost);
      }
    }
  }
  std::vector<double> best = alone;
  for (int centers = 1; centers < k; ++centers) {
    for (size_t subset = subsets - 1; subset > 0; --subset) {
      for (size_t part = subset; part > 0; part = (part - 1) & subset) {
        best[subset] = std::min(best[subset], alone[part] + best[subset ^ part]);
      }
    }
  }
  return best.back();
}

}  // namespace shardmeans
