#ifndef SHARDMEANS_WORKER_STEPS_ALL_STEPS_H_
#define SHARDMEANS_WORKER_STEPS_ALL_STEPS_H_

#include "worker/runtime/shard.h"

namespace shardmeans {

// Every kind of round that a worker can run.
const Steps& AllSteps();

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_STEPS_ALL_STEPS_H_
