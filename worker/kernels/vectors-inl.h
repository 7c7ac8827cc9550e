// Vector types, and the loads and shuffles that the kernels share.
#if defined(SHARDMEANS_WORKER_KERNELS_VECTORS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_VECTORS_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_VECTORS_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_VECTORS_INL_H_
#endif

#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename T>
using Tag = hn::ScalableTag<T>;
template <typename T>
using Vector = hn::Vec<Tag<T>>;
template <typename T>
inline constexpr int kLanes = hn::MaxLanes(Tag<T>());

inline constexpr int kRegisters = HWY_TARGET <= HWY_AVX3 || HWY_ARCH_ARM_A64 ? 32 : 16;

// The first `count` numbers, then zeros. May read a whole vector.
template <typename D>
HWY_INLINE hn::Vec<D> LoadFirst(D d, const hn::TFromD<D>* from, int count) {
#if HWY_TARGET <= HWY_AVX2
  return hn::MaskedLoad(hn::FirstN(d, count), d, from);
#else  // MaskedLoad would need alignment.
  return hn::IfThenElseZero(hn::FirstN(d, count), hn::LoadU(d, from));
#endif
}

HWY_INLINE Vector<double> Widen(Vector<double> values) { return values; }
HWY_INLINE Vector<double> Widen(hn::Vec<hn::Rebind<float, Tag<double>>> values) {
  return hn::PromoteTo(Tag<double>(), values);
}

template <typename T>
HWY_INLINE Vector<double> LoadWide(const T* from) {
  return Widen(hn::LoadU(hn::Rebind<T, Tag<double>>(), from));
}

template <typename T>
HWY_INLINE Vector<double> LoadFirstWide(const T* from, int count) {
  return Widen(LoadFirst(hn::Rebind<T, Tag<double>>(), from, count));
}

// One bit for each lane, the first one lowest.
template <typename D>
HWY_INLINE uint64_t BitsOf(D d, hn::Mask<D> mask) {
  uint8_t bits[8] = {};
  hn::StoreMaskBits(d, mask, bits);
  return bits[0] | uint64_t{bits[1]} << 8;
}

// Takes the lanes of `low` and then `high` as one sequence, and deals them out in turn.
template <typename V>
HWY_INLINE void Deal(V low, V high, V& even, V& odd) {
#if HWY_TARGET == HWY_SCALAR
  even = low;
  odd = high;
#else
  even = hn::ConcatEven(hn::DFromV<V>(), high, low);
  odd = hn::ConcatOdd(hn::DFromV<V>(), high, low);
#endif
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_VECTORS_INL_H_
