// Making one cell's part of the summary, or of the sketch, from the layer before it.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_STAND_INS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_STAND_INS_H_

#include "worker/steps/tuned/state/cells.h"
#include "worker/steps/tuned/state/groups.h"
#include "worker/steps/tuned/state/point_set.h"

namespace shardmeans::tuned {

// How many `totals` there are: see wire::SummaryPhase::Summarize::Reply.
inline constexpr int kStandInTotals = 4;

struct StandIns {
  Loan set;       // One point for each group, or else the source itself.
  Groups groups;  // Of the source's points. None if its share was as large as the source.
};

// `source` is in the job's format. Also writes the new layer's `totals`.
StandIns MakeStandIns(const Shard& shard, const Cell& cell, wire::Layer layer, Loan source,
                      const wire::Shares& shares, std::span<double> totals);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_ROUNDS_STAND_INS_H_
