#include "worker/kernels/instruction_set.h"

#include <algorithm>
#include <cstdint>

#include "common/instruction_sets.h"
#include "hwy/targets.h"
#include "worker/kernels/simd.h"

namespace shardmeans {
namespace {

const Simd*& Chosen() {
  static const Simd* chosen = &DispatchSimd(/*dot=*/true);
  return chosen;
}

}  // namespace

const Simd& ChosenSimd() { return *Chosen(); }

std::string_view InstructionSetInUse() { return ChosenSimd().name; }

// Highway is told too, because its sort is dispatched on its own. Its better targets are the lower
// bits.
void LimitInstructionSet(std::string_view best) {
  const std::vector<std::string> choices = SimdChoices();
  const auto allowed = std::ranges::find(choices, best);
  hwy::DisableTargets(0);
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::DisableTargets(target - 1);
    for (const bool dot : {true, false}) {
      Chosen() = &DispatchSimd(dot);
      if (std::find(allowed, choices.end(), InstructionSetInUse()) != choices.end()) return;
    }
  }
}

}  // namespace shardmeans
