#include "common/instruction_sets.h"

namespace shardmeans {

std::vector<std::string> SimdChoices() {
#if defined(__x86_64__)
  return {kAutoSimd, "avx512-vnni", "avx512", "avx-vnni", "avx2", "sse4", "portable"};
#elif defined(__aarch64__)
  return {kAutoSimd, "neon-dot", "neon", "portable"};
#else
  return {kAutoSimd, "portable"};
#endif
}

// The kernels add in one order everywhere. What is left to differ is the fused multiply-add, which
// all AVX sets have and the older ones lack, and by which the C library picks its pow, exp and log.
bool RoundAlike(std::string_view a, std::string_view b) {
  const auto both = [&](std::string_view kind) {
    return a.starts_with(kind) && b.starts_with(kind);
  };
  return a == b || both("avx") || both("neon");
}

}  // namespace shardmeans
