// The two equations that both methods solve for each point.
#ifndef SHARDMEANS_WORKER_STEPS_RADIUS_H_
#define SHARDMEANS_WORKER_STEPS_RADIUS_H_

#include <span>

namespace shardmeans {

// What lies at one distance from a point. A point's shells are given nearest first.
struct CostShell {
  double cost;  // Of reaching it.
  double mass;  // A weight for Radius, an opening for UnitCost.
};

// The r that solves sum(mass * max(r - cost, 0)) = price (eq:rp); infinite if there is no mass.
double Radius(std::span<const CostShell> shells, double price);

// The same for each of an ascending ladder of prices, in one sweep.
void Radii(std::span<const CostShell> shells, std::span<const double> prices,
           std::span<double> radii);

// The cost of one unit of opening, nearest first: cost(p, y), or alg:value's estimate of it.
// Openings that add up to within 1e-9 of 1 count as 1. What is missing costs as the last shell.
double UnitCost(std::span<const CostShell> shells);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_STEPS_RADIUS_H_
