// Finding what the coordinator must know of the demands to refuse a job, or to choose its grain.
#ifndef SHARDMEANS_WORKER_STEPS_TOLLS_DEMANDS_H_
#define SHARDMEANS_WORKER_STEPS_TOLLS_DEMANDS_H_

#include <cstdint>

#include "common/exact_sum.h"
#include "shardmeans/cluster/v1/tolls.pb.h"
#include "worker/steps/input.h"

namespace shardmeans::tolls {

// Takes one worker's demands in any order, valid or not.
class DemandSurvey {
 public:
  void Add(int64_t row, double demand);
  wire::DemandFacts facts() const;

 private:
  wire::DemandFacts facts_;
  ExactSum total_;
};

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_WORKER_STEPS_TOLLS_DEMANDS_H_
