// The worker's side of choosing among sites. sites.proto says what each step does, and
// server/plans/sites/sites.h in which order they run.
#ifndef SHARDMEANS_WORKER_STEPS_SITES_STEPS_H_
#define SHARDMEANS_WORKER_STEPS_SITES_STEPS_H_

#include "shardmeans/cluster/v1/sites.pb.h"
#include "worker/steps/input.h"

namespace shardmeans::sites {

using Step = wire::Sites;

void AddSteps(Steps& steps);

// Each of these adds the steps of one file.
void AddMatrixSteps(Steps& steps);
void AddPositionSteps(Steps& steps);
void AddPointSteps(Steps& steps);
void AddListSteps(Steps& steps);
void AddOfferSteps(Steps& steps);
void AddSwapSteps(Steps& steps);
void AddCompareSteps(Steps& steps);
void AddNominateSteps(Steps& steps);
void AddMenuSteps(Steps& steps);
void AddTrialSteps(Steps& steps);
void AddResultSteps(Steps& steps);

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_WORKER_STEPS_SITES_STEPS_H_
