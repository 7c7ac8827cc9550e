#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

void AddSteps(Steps& steps) {
  AddJoinSteps(steps);
  AddRecallSteps(steps);
  AddMoveSteps(steps);
  AddSelectionSteps(steps);
  AddEqualKeysSteps(steps);
  AddCenterSteps(steps);
  AddRenumberSteps(steps);
  AddDropSteps(steps);
  AddCheckpointSteps(steps);
  AddMenuSteps(steps);
  AddChoiceSteps(steps);
  AddSplitSteps(steps);
  AddCellsSteps(steps);
  AddPivotSteps(steps);
  AddSummarySteps(steps);
  AddDemandsSteps(steps);
  AddListsSteps(steps);
  AddFractionalSteps(steps);
  AddSeparateSteps(steps);
  AddPruneSteps(steps);
  AddRelocateSteps(steps);
  AddStartSteps(steps);
  AddSwapSteps(steps);
  AddRefineSteps(steps);
  AddCapacitySteps(steps);
  AddPrecisionSteps(steps);
  AddWriteSteps(steps);
}

}  // namespace shardmeans::tuned
