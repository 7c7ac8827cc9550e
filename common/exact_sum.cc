#include "common/exact_sum.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace shardmeans {
namespace {

constexpr int kDigitBits = 32;
constexpr uint64_t kDigitMask = (uint64_t{1} << kDigitBits) - 1;
constexpr int kFractionBits = 52;
constexpr int kLowestBit = -1074;

}  // namespace

void ExactSum::Add(double value) {
  const auto bits = std::bit_cast<uint64_t>(value);
  const int exponent = static_cast<int>(bits >> kFractionBits) & 0x7ff;
  const uint64_t leading_one = uint64_t{1} << kFractionBits;
  const uint64_t mantissa = (bits & (leading_one - 1)) | (exponent > 0 ? leading_one : 0);
  const int position = std::max(exponent - 1, 0);
  __uint128_t rest = static_cast<__uint128_t>(mantissa) << (position % kDigitBits);
  for (int i = position / kDigitBits; rest != 0; ++i, rest >>= kDigitBits) {
    digits_[i] += static_cast<uint64_t>(rest) & kDigitMask;
  }
}

void ExactSum::Merge(std::span<const uint64_t> digits) {
  for (size_t i = 0; i < std::min(digits.size(), digits_.size()); ++i) digits_[i] += digits[i];
}

ExactSum::Digits ExactSum::digits() const {
  Digits carried = digits_;
  for (size_t i = 0; i + 1 < carried.size(); ++i) {
    carried[i + 1] += carried[i] >> kDigitBits;
    carried[i] &= kDigitMask;
  }
  return carried;
}

double ExactSum::value() const {
  double total = 0;
  int exponent = kLowestBit;
  for (const uint64_t digit : digits()) {
    total += std::ldexp(static_cast<double>(digit), exponent);
    exponent += kDigitBits;
  }
  return total;
}

}  // namespace shardmeans
