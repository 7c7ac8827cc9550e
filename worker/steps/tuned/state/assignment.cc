#include "worker/steps/tuned/state/assignment.h"

#include "worker/steps/tuned/state/keys.h"

namespace shardmeans::tuned {

double CostOf(const Objective& objective, const PointSet& set, const CellAssignment& nearest) {
  double cost = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    if (set.weight(i) > 0) cost += set.Cost(objective, i, nearest.first(i).squared);
  }
  return cost;
}

Vec<Key> KeysByCost(const Objective& objective, const PointSet& set, const CellAssignment& nearest,
                    const Random& random) {
  Vec<Key> keys(set.size(), kNoKey);
  for (int64_t i = 0; i < set.size(); ++i) {
    const double gain =
        set.Cost(objective, i, nearest.first(i).squared) - set.Cost(objective, i, 0);
    if (gain > 0) keys[i] = gain / random.Exponential(i);
  }
  return keys;
}

}  // namespace shardmeans::tuned
