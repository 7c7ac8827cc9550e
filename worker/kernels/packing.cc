#include "worker/kernels/packing.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "worker/kernels/packing.cc"
#include "hwy/foreach_target.h"  // Includes this file again for each instruction set.
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

// No row is shorter than a vector, so the last vector of a row can overlap the one before it.
using Floats = hn::CappedTag<float, kLeastPackedDimensions>;
using Integers = hn::RebindToSigned<Floats>;
constexpr int kWidth = hn::MaxLanes(Floats());

// A float32 with 2^22 steps or more is as good as on the lattice. Any other loses what is less than
// a step when this many are added.
constexpr float kLargeSteps = 0x1p22F;
constexpr float kShiftSteps = 0x1.8p23F;

HWY_INLINE hn::Vec<Floats> Rounded(hn::Vec<Floats> values, float step) {
  const auto shift = hn::Set(Floats(), kShiftSteps * step);
  return hn::IfThenElse(hn::Abs(values) < hn::Set(Floats(), kLargeSteps * step),
                        (values + shift) - shift, values);
}

template <typename Narrow>
HWY_INLINE hn::Vec<Floats> Restored(Narrow steps, hn::Vec<Floats> base, float step) {
  return base + hn::ConvertTo(Floats(), hn::PromoteTo(Integers(), steps)) * hn::Set(Floats(), step);
}

void RoundFloats(int dimensions, float step, float* row) {
  for (int first = 0; first < dimensions; first += kWidth) {
    const int i = std::min(first, dimensions - kWidth);
    hn::StoreU(Rounded(hn::LoadU(Floats(), row + i), step), Floats(), row + i);
  }
}

float Farthest(int dimensions, const float* row, const float* origin) {
  auto farthest = hn::Zero(Floats());
  for (int first = 0; first < dimensions; first += kWidth) {
    const int i = std::min(first, dimensions - kWidth);
    const auto apart = hn::LoadU(Floats(), row + i) - hn::LoadU(Floats(), origin + i);
    farthest = hn::Max(farthest, hn::Abs(apart));
  }
  return hn::GetLane(hn::MaxOfLanes(Floats(), farthest));
}

// Gives up at the first number that would not come back as it is.
template <typename T>
HWY_INLINE bool PackAs(int dimensions, const float* row, const float* origin, float step, T* out) {
  const hn::Rebind<T, Floats> narrow;
  const auto inverse = hn::Set(Floats(), 1 / step);
  for (int first = 0; first < dimensions; first += kWidth) {
    const int i = std::min(first, dimensions - kWidth);
    const auto values = hn::LoadU(Floats(), row + i);
    const auto base = Rounded(hn::LoadU(Floats(), origin + i), step);
    const auto steps = hn::DemoteTo(narrow, hn::NearestInt((values - base) * inverse));
    const auto restored = hn::BitCast(Integers(), Restored(steps, base, step));
    if (!hn::AllTrue(Integers(), restored == hn::BitCast(Integers(), values))) return false;
    hn::StoreU(steps, narrow, out + i);
  }
  return true;
}

template <typename T>
HWY_INLINE void UnpackAs(int dimensions, const T* packed, const float* origin, float step,
                         float* row) {
  for (int first = 0; first < dimensions; first += kWidth) {
    const int i = std::min(first, dimensions - kWidth);
    const auto base = Rounded(hn::LoadU(Floats(), origin + i), step);
    const auto steps = hn::LoadU(hn::Rebind<T, Floats>(), packed + i);
    hn::StoreU(Restored(steps, base, step), Floats(), row + i);
  }
}

bool PackFloats(int dimensions, Packing packing, const float* row, const float* origin, void* out) {
  const float step = std::ldexp(1.0F, packing.exponent);
  return packing.width == 1 ? PackAs(dimensions, row, origin, step, static_cast<int8_t*>(out))
                            : PackAs(dimensions, row, origin, step, static_cast<int16_t*>(out));
}

void UnpackFloats(int dimensions, Packing packing, const void* packed, const float* origin,
                  float* row) {
  const float step = std::ldexp(1.0F, packing.exponent);
  if (packing.width == 1) {
    UnpackAs(dimensions, static_cast<const int8_t*>(packed), origin, step, row);
  } else {
    UnpackAs(dimensions, static_cast<const int16_t*>(packed), origin, step, row);
  }
}

}  // namespace
}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace shardmeans {

HWY_EXPORT(RoundFloats);
HWY_EXPORT(Farthest);
HWY_EXPORT(PackFloats);
HWY_EXPORT(UnpackFloats);

void RoundToLattice(RowFormat format, double step, char* row) {
  if (step == 0) return;
  HWY_DYNAMIC_DISPATCH(RoundFloats)
  (format.dimensions, static_cast<float>(step), reinterpret_cast<float*>(row));
}

// A row on one lattice is on all finer ones, so only the finest that fits a width need be tried.
Packing PackRow(RowFormat format, const char* row, const char* origin, char* out) {
  if (CanPack(format)) {
    const auto* values = reinterpret_cast<const float*>(row);
    const auto* from = reinterpret_cast<const float*>(origin);
    const double farthest = HWY_DYNAMIC_DISPATCH(Farthest)(format.dimensions, values, from);
    for (const int16_t width : {int16_t{1}, int16_t{2}}) {
      const int most_steps = (1 << (8 * width - 1)) - 2;  // The origin moves by half a step.
      const int below = std::max(std::ilogb(farthest / most_steps), -kLargestStepExponent);
      if (below >= kLargestStepExponent) continue;
      const Packing packing{width, static_cast<int16_t>(below + 1)};
      if (HWY_DYNAMIC_DISPATCH(PackFloats)(format.dimensions, packing, values, from, out))
        return packing;
    }
  }
  std::memcpy(out, row, format.bytes());
  return {};
}

void UnpackRow(RowFormat format, Packing packing, const char* packed, const char* origin,
               char* row) {
  if (packing.width == 0) {
    std::memcpy(row, packed, format.bytes());
    return;
  }
  HWY_DYNAMIC_DISPATCH(UnpackFloats)
  (format.dimensions, packing, packed, reinterpret_cast<const float*>(origin),
   reinterpret_cast<float*>(row));
}

}  // namespace shardmeans
#endif  // HWY_ONCE
