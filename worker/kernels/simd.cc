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
#include "worker/kernels/widen-inl.h"

namespace shardmeans::HWY_NAMESPACE {

const Simd* Loops() {
  static constexpr Simd kLoops = {
      .lanes = kLanes<float>,
      .squared_distance = Distance,
      .weighted_mean = Mean,
      .largest_magnitude = Magnitude,
      .widen = WidenToFloats,
      .normalize = NormalizeFloats,
      .search_few = SearchBatches,
      .localize = Localize,
      .pack_strip = PackStrip,
      .bound = Bound,
      .bytes = Bytes,
      .select_short = SelectShort,
      .select_long = SelectLong,
      .sort_distinct = SortDistinct,
  };
  return &kLoops;
}

}  // namespace shardmeans::HWY_NAMESPACE

#if HWY_ONCE
namespace shardmeans {

HWY_EXPORT(Loops);

const Simd& ChosenSimd() { return *HWY_DYNAMIC_DISPATCH(Loops)(); }

}  // namespace shardmeans
#endif
