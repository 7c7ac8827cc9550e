// The worker's side of sharing points out by tolls. tolls.proto says what each step does.
//
//   menus, booths     What workers keep: each point's options, and each center's toll.
//   adjust, audit     Rounds over all points, in which only loads and tolls travel.
//   gather, margin    Gathering a bounded number of menus at one worker, and the steps that do.
//   flow, packing     What that worker computes.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_STEPS_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_STEPS_H_

#include "worker/runtime/shard.h"

namespace shardmeans::tolls {

void AddAdjustSteps(Steps& steps);
void AddMarginSteps(Steps& steps);
void AddAuditSteps(Steps& steps);

inline void AddSteps(Steps& steps) {
  AddAdjustSteps(steps);
  AddMarginSteps(steps);
  AddAuditSteps(steps);
}

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_STEPS_H_
