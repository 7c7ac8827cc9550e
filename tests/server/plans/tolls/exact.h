// Exact answers about capacities, by methods that share nothing with the product's.
#ifndef SHARDMEANS_TESTS_SERVER_PLANS_TOLLS_EXACT_H_
#define SHARDMEANS_TESTS_SERVER_PLANS_TOLLS_EXACT_H_

#include <cstdint>
#include <vector>

namespace shardmeans {

using CostMatrix = std::vector<std::vector<double>>;  // By point, and then by center.

// The least cost with at most `capacity` points at each center. `labels` must keep to that.
double BestAssignment(const CostMatrix& costs, int64_t capacity, std::vector<int32_t> labels);

// The least cost of whole points at any k of the points, each of which serves itself, by trying
// all. Infinite if none fits.
double BestPacking(const CostMatrix& costs, const std::vector<double>& demands, double capacity,
                   int k);

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SERVER_PLANS_TOLLS_EXACT_H_
