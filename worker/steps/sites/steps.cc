#include "worker/steps/sites/steps.h"

namespace shardmeans::sites {

void AddSteps(Steps& steps) {
  AddMatrixSteps(steps);
  AddPositionSteps(steps);
  AddPointSteps(steps);
  AddListSteps(steps);
  AddOfferSteps(steps);
  AddSwapSteps(steps);
  AddCompareSteps(steps);
  AddNominateSteps(steps);
  AddMenuSteps(steps);
  AddTrialSteps(steps);
  AddResultSteps(steps);
}

}  // namespace shardmeans::sites
