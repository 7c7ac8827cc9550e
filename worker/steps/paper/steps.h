// What a worker does in the rounds of the paper's method.
#ifndef SHARDMEANS_WORKER_STEPS_PAPER_STEPS_H_
#define SHARDMEANS_WORKER_STEPS_PAPER_STEPS_H_

#include "worker/runtime/shard.h"

namespace shardmeans::paper {

void AddPaperSteps(Steps& steps);

// Its parts, one for each source file.
void AddLookupSteps(Steps& steps);
void AddSortSteps(Steps& steps);
void AddLoadSteps(Steps& steps);
void AddAspectRatioSteps(Steps& steps);
void AddMetricCheckSteps(Steps& steps);
void AddMatrixSteps(Steps& steps);
void AddHashingSteps(Steps& steps);
void AddRulingSetSteps(Steps& steps);
void AddExactSteps(Steps& steps);
void AddFractionalSteps(Steps& steps);
void AddSingleCenterSteps(Steps& steps);
void AddRoundingSteps(Steps& steps);
void AddFillSteps(Steps& steps);

}  // namespace shardmeans::paper

#endif  // SHARDMEANS_WORKER_STEPS_PAPER_STEPS_H_
