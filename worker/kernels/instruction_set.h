// Which vector instructions the kernels use. By default they are the best that the processor has.
#ifndef SHARDMEANS_WORKER_KERNELS_INSTRUCTION_SET_H_
#define SHARDMEANS_WORKER_KERNELS_INSTRUCTION_SET_H_

#include <string_view>

namespace shardmeans {

// Their name, one of SimdChoices (common/instruction_sets.h).
std::string_view InstructionSetInUse();

// From now on, uses the best that the processor has and that is no better than `best`, which is one
// of SimdChoices. No kernel may be running, and no index may exist.
void LimitInstructionSet(std::string_view best);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_INSTRUCTION_SET_H_
