// A sum of doubles that does not depend on their order, or on how they were shared out.
#ifndef SHARDMEANS_COMMON_EXACT_SUM_H_
#define SHARDMEANS_COMMON_EXACT_SUM_H_

#include <array>
#include <cstdint>
#include <span>

namespace shardmeans {

// A fixed-point number wide enough for every double. It takes up to 2^31 terms between merges.
class ExactSum {
 public:
  using Digits = std::array<uint64_t, 68>;  // Base 2^32, from 2^-1074 up.

  // `value` is finite and not negative.
  void Add(double value);
  // Adds what another sum's digits() returned.
  void Merge(std::span<const uint64_t> digits);

  Digits digits() const;
  double value() const;

 private:
  Digits digits_ = {};  // Carries are left in place until they are needed.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_EXACT_SUM_H_
