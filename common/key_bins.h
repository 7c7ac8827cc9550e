// The bins of a histogram of keys, on which workers and the coordinator agree.
#ifndef SHARDMEANS_COMMON_KEY_BINS_H_
#define SHARDMEANS_COMMON_KEY_BINS_H_

#include <bit>
#include <cmath>
#include <cstdint>

namespace shardmeans {

// A bin is a key's sign, exponent and first bits of mantissa, so it spans a relative width of at
// most 2^-bits whatever the scale. Bins are in the order of their keys.
inline constexpr int kCoarseBits = 8;

inline int32_t BinOf(double key, int bits = kCoarseBits) {
  const auto magnitude = static_cast<int32_t>(std::bit_cast<uint64_t>(key) << 1 >> (53 - bits));
  return key < 0 ? -magnitude : magnitude;
}

// The least key in a bin that is not negative.
inline double LowerEdge(int32_t bin, int bits) {
  return std::bit_cast<double>(static_cast<uint64_t>(bin) << (52 - bits));
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_KEY_BINS_H_
