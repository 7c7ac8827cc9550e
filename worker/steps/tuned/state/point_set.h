// The weighted points of one cell in one layer, as a step sees them.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_SET_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_SET_H_

#include <memory>

#include "common/tuned_layout.h"
#include "worker/steps/tuned/state/held_rows.h"

namespace shardmeans::tuned {

// All but the coordinates. An array that says nothing is empty: `weights` if all are 1, `spreads`
// if each point stands only for itself, and the others in a layer that does not have them.
struct PointFacts : InputArrays<Vec>, PivotArrays<Vec>, WeightArrays<Vec>, StandInArrays<Vec> {
  double weight(int64_t i) const { return weights.empty() ? 1 : weights[i]; }
  int64_t row(int64_t i) const { return rows.empty() ? kNoRow : rows[i]; }
  double spread(int64_t i) const { return spreads.empty() ? 0 : spreads[i]; }
  // What point i, with all that it stands for, costs at a squared distance from its center.
  double Cost(const Objective& objective, int64_t i, double squared) const {
    return weight(i) * objective.Cost(squared + spread(i));
  }

  template <typename Visit>
  void ForEachArray(Visit visit) {
    visit(rows);
    visit(to_pivot);
    visit(weights);
    visit(spreads);
  }
};
static_assert(sizeof(PointFacts) == 4 * sizeof(Vec<char>), "ForEachArray must visit every array");

struct PointSet : PointFacts {
  HeldRows points;  // Only the layer of points can be narrow.

  int64_t size() const { return points.count(); }
};

// A set that stays in memory for as long as it is held.
using Loan = std::shared_ptr<const PointSet>;

// What a borrower needs of the coordinates. Each costs more than the one before.
enum class Coordinates {
  kNone,
  kAsHeld,
  kWide,     // All in the job's format at once.
  kLasting,  // The same, for a loan that outlasts the borrower's task.
};

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STATE_POINT_SET_H_
