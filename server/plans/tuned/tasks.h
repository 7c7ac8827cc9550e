// Each task as a list of phases. Start reading the tuned method here.
#ifndef SHARDMEANS_SERVER_PLANS_TUNED_TASKS_H_
#define SHARDMEANS_SERVER_PLANS_TUNED_TASKS_H_

#include <vector>

#include "server/plans/tuned/phase.h"

namespace shardmeans::tuned {

// From the input to written results: k centers, from the job's start if it has one.
std::vector<Phase> FitPhases(const JobSpec& spec);

// The same with as many centers as pay for themselves at Context::price.
std::vector<Phase> LocatePhases();

// Fills Context::estimates for each of the job's values of k.
std::vector<Phase> EstimatePhases(const JobSpec& spec);

// Labels the points by centers that are given, and writes the results.
std::vector<Phase> LabelPhases();

}  // namespace shardmeans::tuned

#endif  // SHARDMEANS_SERVER_PLANS_TUNED_TASKS_H_
