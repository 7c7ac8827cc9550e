// The weighted points of one cell in one layer, as a step sees them.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_SET_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_SET_H_

#include <memory>

#include "common/tuned_layout.h"
#include "worker/steps/input.h"

namespace shardmeans::tuned {

// An array that says nothing is empty: `weights` if all are 1, `spreads` if each point stands only
// for itself, and `rows` if the points are not the input's.
struct PointSet : InputArrays<Vec>, WeightArrays<Vec>, StandInArrays<Vec> {
  Rows points;

  int64_t size() const { return points.count(); }
  double weight(int64_t i) const { return weights.empty() ? 1 : weights[i]; }
  int64_t row(int64_t i) const { return rows.empty() ? kNoRow : rows[i]; }
  double spread(int64_t i) const { return spreads.empty() ? 0 : spreads[i]; }
  // What point i, with all that it stands for, costs at a squared distance from its center.
  double Cost(const Objective& objective, int64_t i, double squared) const {
    return weight(i) * objective.Cost(squared + spread(i));
  }
};

// A set that stays in memory for as long as it is held.
using Loan = std::shared_ptr<const PointSet>;

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_SET_H_
