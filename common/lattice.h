// Rows that travel in a quarter or a half of their bytes, and lose nothing.
//
// A lattice is the multiples of a power of two, its step. A float32 row on a lattice that is coarse
// enough can be written as small whole numbers of steps from an origin that both ends know. Whole
// numbers are on a lattice as they come; the tuned method also rounds what need not be exact onto
// one. Whether a row travels packed, or travels at all, thus changes no result.
#ifndef SHARDMEANS_COMMON_LATTICE_H_
#define SHARDMEANS_COMMON_LATTICE_H_

#include <cmath>
#include <cstdint>

#include "common/rows.h"

namespace shardmeans {

// Below this many dimensions, a row is a small part of the record that carries it.
inline constexpr int kLeastPackedDimensions = 16;
// Steps stay within 2 to this power and its inverse, so that no float32 overflows with them.
inline constexpr int kLargestStepExponent = 100;

inline bool CanPack(RowFormat format) {
  return !format.wide() && format.dimensions >= kLeastPackedDimensions;
}

// How one row is written. The default is as it is.
struct Packing {
  int16_t width = 0;     // The bytes of one number: 1 or 2, or 0 if it is not packed.
  int16_t exponent = 0;  // Of the step.

  int64_t Bytes(RowFormat format) const {
    return width == 0 ? format.bytes() : int64_t{width} * format.dimensions;
  }
};

// The step of a lattice on which rounding is lost beside distances of about `distance`, or 0 if
// rows of this format are not rounded.
inline double StepFor(RowFormat format, double distance) {
  // The most that rounding is expected to add to such a distance's square. With less, fewer rows
  // fit in one byte a number.
  constexpr double kAddedPart = 5e-4;
  const double widest = distance * std::sqrt(12 * kAddedPart / format.dimensions);
  if (!CanPack(format) || !std::isnormal(widest)) return 0;
  const int exponent = std::ilogb(widest);
  return std::abs(exponent) > kLargestStepExponent ? 0 : std::ldexp(1, exponent);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_LATTICE_H_
