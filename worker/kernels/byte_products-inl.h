// Each processor's way to multiply bytes. Highway 1.0.3 has none of these instructions.
//
// A product holds one query's running sums with a strip of targets. For each chunk (ByteLayout) it
// gets Begin with the strip's offset, Add for each word, and End; `total` is then up to date. Its
// constants say how rows must be rounded for it:
//   kLargest     the largest magnitude of a number
//   kQueryBias   what is added to a query's numbers, where the instruction takes one side unsigned;
//                the offset takes it out again
//   kShort       whether a chunk's sums have only 16 bits
//
// Which of them is compiled depends on the vectors' width and not on Highway's name for the target,
// so that the targets of later versions get theirs too.
#if defined(SHARDMEANS_WORKER_KERNELS_BYTE_PRODUCTS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_BYTE_PRODUCTS_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_BYTE_PRODUCTS_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_BYTE_PRODUCTS_INL_H_
#endif

#include <cstdint>

#include "worker/kernels/vectors-inl.h"

#if HWY_ARCH_X86
#include <cpuid.h>
#elif HWY_ARCH_ARM_A64
#include <asm/hwcap.h>
#include <sys/auxv.h>
#endif

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

using Words = Vector<int32_t>;

#undef SHARDMEANS_HAVE_BYTES
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
#define SHARDMEANS_HAVE_BYTES

#if HWY_MAX_BYTES == 64
inline constexpr char kPlainName[] = "avx512";
inline constexpr char kDotName[] = "avx512-vnni";
HWY_INLINE Words MultiplyBytes(Words a, Words b) { return {_mm512_maddubs_epi16(a.raw, b.raw)}; }
HWY_INLINE Words MultiplyShorts(Words a, Words b) { return {_mm512_madd_epi16(a.raw, b.raw)}; }
#elif HWY_MAX_BYTES == 32
inline constexpr char kPlainName[] = "avx2";
inline constexpr char kDotName[] = "avx-vnni";
HWY_INLINE Words MultiplyBytes(Words a, Words b) { return {_mm256_maddubs_epi16(a.raw, b.raw)}; }
HWY_INLINE Words MultiplyShorts(Words a, Words b) { return {_mm256_madd_epi16(a.raw, b.raw)}; }
#else
inline constexpr char kPlainName[] = "sse4";
inline constexpr char kDotName[] = "sse4";
HWY_INLINE Words MultiplyBytes(Words a, Words b) { return {_mm_maddubs_epi16(a.raw, b.raw)}; }
HWY_INLINE Words MultiplyShorts(Words a, Words b) { return {_mm_madd_epi16(a.raw, b.raw)}; }
#endif

// Two instructions a word. Only the sum of two products saturates, and 2 * 180 * 90 stays below
// that. The running sums may wrap around, as long as their ends are within 16 bits.
struct PlainProduct {
  static constexpr int kLargest = 90;
  static constexpr int kQueryBias = 90;
  static constexpr bool kShort = true;

  HWY_INLINE void Begin(Words offset) { chunk = offset; }
  HWY_INLINE void Add(Words query, Words targets) {
    // Left to itself, GCC copies each sum to another register and back.
    const Words pairs = MultiplyBytes(query, targets);
#if HWY_MAX_BYTES >= 32
    asm("vpaddw %1, %0, %0" : "+v"(chunk.raw) : "v"(pairs.raw));
#else
    asm("paddw %1, %0" : "+x"(chunk.raw) : "x"(pairs.raw));
#endif
  }
  HWY_INLINE void End() { total += MultiplyShorts(chunk, hn::Set(Tag<int32_t>(), 0x10001)); }
  HWY_INLINE Words AsOffset() const { return chunk; }

  Words total;
  Words chunk;
};

#if HWY_MAX_BYTES >= 32
inline bool HasDotProduct() {
  constexpr bool kWide = HWY_MAX_BYTES == 64;
  unsigned a = 0;
  unsigned b = 0;
  unsigned c = 0;
  unsigned d = 0;
  return __get_cpuid_count(7, kWide ? 0 : 1, &a, &b, &c, &d) != 0 &&
         (kWide ? c & bit_AVX512VNNI : a & bit_AVXVNNI) != 0;
}

struct DotProduct {
  static constexpr int kLargest = 127;
  static constexpr int kQueryBias = 128;
  static constexpr bool kShort = false;

  HWY_INLINE void Begin(Words offset) { total += offset; }
  HWY_INLINE void Add(Words query, Words targets) {
#if HWY_MAX_BYTES == 64
    asm("vpdpbusd %2, %1, %0" : "+v"(total.raw) : "v"(query.raw), "v"(targets.raw));
#else
    asm("%{vex%} vpdpbusd %2, %1, %0" : "+x"(total.raw) : "x"(query.raw), "x"(targets.raw));
#endif
  }
  HWY_INLINE void End() {}
  HWY_INLINE Words AsOffset() const { return total; }

  Words total;
};
#else
inline bool HasDotProduct() { return false; }
using DotProduct = PlainProduct;
#endif

#elif HWY_ARCH_ARM_A64 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#define SHARDMEANS_HAVE_BYTES

inline constexpr char kPlainName[] = "neon";
inline constexpr char kDotName[] = "neon-dot";

// Two instructions a word, into sums of 16 bits.
struct PlainProduct {
  static constexpr int kLargest = 127;
  static constexpr int kQueryBias = 0;
  static constexpr bool kShort = true;

  HWY_INLINE PlainProduct() {}  // An implicit one would not be compiled for this target.
  HWY_INLINE void Begin(Words /*offset*/) { low = high = vdupq_n_s16(0); }
  HWY_INLINE void Add(Words query, Words targets) {
    const int8x16_t a = vreinterpretq_s8_s32(query.raw);
    const int8x16_t b = vreinterpretq_s8_s32(targets.raw);
    low = vmlal_s8(low, vget_low_s8(a), vget_low_s8(b));
    high = vmlal_high_s8(high, a, b);
  }
  HWY_INLINE void End() { total = Words(vpadalq_s16(total.raw, vpaddq_s16(low, high))); }

  Words total;
  int16x8_t low;
  int16x8_t high;
};

inline bool HasDotProduct() { return (getauxval(AT_HWCAP) & HWCAP_ASIMDDP) != 0; }

struct DotProduct {
  static constexpr int kLargest = 127;
  static constexpr int kQueryBias = 0;
  static constexpr bool kShort = false;

  HWY_INLINE DotProduct() {}
  HWY_INLINE void Begin(Words /*offset*/) {}
  HWY_INLINE void Add(Words query, Words targets) {
    asm(".arch armv8.2-a+crypto+dotprod\n\tsdot %0.4s, %1.16b, %2.16b"
        : "+w"(total.raw)
        : "w"(query.raw), "w"(targets.raw));
  }
  HWY_INLINE void End() {}

  Words total;
};

#else

inline constexpr char kPlainName[] = "portable";
inline constexpr char kDotName[] = "portable";
inline bool HasDotProduct() { return false; }

#endif

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_BYTE_PRODUCTS_INL_H_
