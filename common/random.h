// Randomness as a function of (seed, step, id), so that every process draws the same value for the
// same thing, in any order.
#ifndef SHARDMEANS_COMMON_RANDOM_H_
#define SHARDMEANS_COMMON_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <numbers>
#include <string_view>

namespace shardmeans {

// A bijection that spreads every input bit over the output (the SplitMix64 finalizer).
constexpr uint64_t Mix(uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

class Random {
 public:
  constexpr Random(uint64_t seed, std::string_view step) : key_(Mix(seed + kStride)) {
    for (const char c : step) key_ = Bits(static_cast<unsigned char>(c));
  }

  // An independent source for one pass, cell or level of a step.
  constexpr Random Fork(uint64_t id) const { return {Bits(id), "fork"}; }

  constexpr uint64_t Bits(uint64_t id) const { return Mix(key_ ^ Mix((id + 1) * kStride)); }
  // Never 0 and never 1.
  double Uniform(uint64_t id) const {
    return (static_cast<double>(Bits(id) >> 12) + 0.5) * 0x1p-52;
  }
  double Exponential(uint64_t id) const { return -std::log(Uniform(id)); }
  double Normal(uint64_t id) const {
    return std::sqrt(2 * Exponential(2 * id)) *
           std::cos(2 * std::numbers::pi * Uniform(2 * id + 1));
  }

 private:
  static constexpr uint64_t kStride = 0x9e3779b97f4a7c15;
  uint64_t key_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_RANDOM_H_
