#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

void AddSteps(Steps& steps) {
  AddJoinSteps(steps);
  AddMoveSteps(steps);
  AddSelectionSteps(steps);
  AddCenterSteps(steps);
  AddDropSteps(steps);
  AddCheckpointSteps(steps);
  AddCellsSteps(steps);
  AddPivotSteps(steps);
  AddSummarySteps(steps);
  AddListsSteps(steps);
  AddFractionalSteps(steps);
  AddSeparateSteps(steps);
  AddPruneSteps(steps);
  AddCertifySteps(steps);
  AddRefineSteps(steps);
  AddWriteSteps(steps);
}

}  // namespace shardmeans::tuned
