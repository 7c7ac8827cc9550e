// The worker's side of the tuned method. Each function adds the steps of one file; tuned.proto
// says what each step does.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STEPS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STEPS_H_

#include "worker/runtime/shard.h"

namespace shardmeans::tuned {

void AddSampleSteps(Steps& steps);
void AddRouteSteps(Steps& steps);
void AddSummarySteps(Steps& steps);
void AddJoinSteps(Steps& steps);
void AddMoveSteps(Steps& steps);
void AddHeirSteps(Steps& steps);
void AddKeySteps(Steps& steps);
void AddCenterSteps(Steps& steps);
void AddFractionalSteps(Steps& steps);
void AddCertificateSteps(Steps& steps);
void AddResultSteps(Steps& steps);

inline void AddSteps(Steps& steps) {
  for (const auto add :
       {AddSampleSteps, AddRouteSteps, AddSummarySteps, AddJoinSteps, AddMoveSteps, AddHeirSteps,
        AddKeySteps, AddCenterSteps, AddFractionalSteps, AddCertificateSteps, AddResultSteps}) {
    add(steps);
  }
}

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STEPS_H_
