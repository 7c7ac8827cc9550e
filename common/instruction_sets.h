// The vector instructions that a worker can compute with, by the names that users see.
#ifndef SHARDMEANS_COMMON_INSTRUCTION_SETS_H_
#define SHARDMEANS_COMMON_INSTRUCTION_SETS_H_

#include <string>
#include <string_view>
#include <vector>

namespace shardmeans {

// The value of --simd that sets no limit.
inline constexpr char kAutoSimd[] = "auto";

// The values of --simd on this architecture: kAutoSimd, and then its sets from best to least.
std::vector<std::string> SimdChoices();

// Whether workers with these sets are known to give the same bytes.
bool RoundAlike(std::string_view a, std::string_view b);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_INSTRUCTION_SETS_H_
