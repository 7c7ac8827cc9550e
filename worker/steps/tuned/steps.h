// The worker's side of the tuned method. tuned.proto says what each step does, and
// server/plans/tuned/tasks.cc in which order the phases run.
//
//   state/   What a worker keeps between rounds: one type for each thing, with its lifetime.
//   rounds/  The steps that several phases use, and their parts.
//   phases/  The steps of one phase each, in files that begin with its name.
#ifndef SHARDMEANS_WORKER_STEPS_TUNED_STEPS_H_
#define SHARDMEANS_WORKER_STEPS_TUNED_STEPS_H_

#include "worker/runtime/shard.h"

namespace shardmeans::tuned {

void AddSteps(Steps& steps);

// Each of these adds the steps of one file.
void AddJoinSteps(Steps& steps);
void AddRecallSteps(Steps& steps);
void AddMoveSteps(Steps& steps);
void AddSelectionSteps(Steps& steps);
void AddEqualKeysSteps(Steps& steps);
void AddCenterSteps(Steps& steps);
void AddRenumberSteps(Steps& steps);
void AddDropSteps(Steps& steps);
void AddCheckpointSteps(Steps& steps);
void AddMenuSteps(Steps& steps);
void AddChoiceSteps(Steps& steps);
void AddSplitSteps(Steps& steps);
void AddCellsSteps(Steps& steps);
void AddPivotSteps(Steps& steps);
void AddSummarySteps(Steps& steps);
void AddDemandsSteps(Steps& steps);
void AddListsSteps(Steps& steps);
void AddFractionalSteps(Steps& steps);
void AddSeparateSteps(Steps& steps);
void AddPruneSteps(Steps& steps);
void AddRelocateSteps(Steps& steps);
void AddStartSteps(Steps& steps);
void AddSwapSteps(Steps& steps);
void AddRefineSteps(Steps& steps);
void AddCapacitySteps(Steps& steps);
void AddPrecisionSteps(Steps& steps);
void AddWriteSteps(Steps& steps);

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_WORKER_STEPS_TUNED_STEPS_H_
