#include "worker/kernels/simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "worker/kernels/simd.cc"
#include "hwy/foreach_target.h"  // Includes this file again for each instruction set.
#include "hwy/highway.h"
#include "worker/kernels/arithmetic-inl.h"
#include "worker/kernels/bounds-inl.h"
#include "worker/kernels/bytes-inl.h"
#include "worker/kernels/few-inl.h"
#include "worker/kernels/select-inl.h"
#include "worker/kernels/sort-inl.h"
#include "worker/kernels/sums-inl.h"
#include "worker/kernels/widen-inl.h"

namespace shardmeans::HWY_NAMESPACE {

constexpr Simd LoopsWith(const char* name, const ByteLoops* bytes) {
  return {
      .name = name,
      .lanes = kLanes<float>,
      .squared_distance = Distance,
      .weighted_mean = Mean,
      .largest_magnitude = Magnitude,
      .widen = WidenToFloats,
      .normalize = NormalizeFloats,
      .search_few = SearchBatches,
      .localize = Localize,
      .pack = PackFloats,
      .bound = Bound,
      .bytes = bytes,
      .select_short = SelectShort,
      .select_long = SelectLong,
      .sort_distinct = SortDistinct,
  };
}

const Simd* Loops(bool dot) {
  static constexpr Simd kPlain = LoopsWith(kPlainName, kPlainBytes);
  static constexpr Simd kDot = LoopsWith(kDotName, kDotBytes);
  return dot && HasDotProduct() ? &kDot : &kPlain;
}

}  // namespace shardmeans::HWY_NAMESPACE

#if HWY_ONCE
namespace shardmeans {

HWY_EXPORT(Loops);

const Simd& DispatchSimd(bool dot) { return *HWY_DYNAMIC_DISPATCH(Loops)(dot); }

}  // namespace shardmeans
#endif
