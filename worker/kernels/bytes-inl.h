// Rows rounded to 8 bits, whose products are up to four times as fast as float32's (panels.h).
#if defined(SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
#endif

#include <algorithm>
#include <cmath>
#include <limits>

#include "worker/kernels/bounds-inl.h"
#include "worker/kernels/byte_products-inl.h"
#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

#ifdef SHARDMEANS_HAVE_BYTES

// Keeps a step's inverse finite, and the product of two steps normal.
inline constexpr float kLeastStep = 0x1p-60F;

// A sum of 16 bits takes the first two or the last two bytes of a chunk's words. It cannot overflow
// if those 32 numbers are no longer than this before rounding: (178 + sqrt(32) / 2)^2 < 2^15.
inline constexpr float kLongestHalfChunk = 178;

// The numbers of a vector of words: byte b of each word comes from vector b. Queries and targets
// are shuffled alike, so their products do not notice.
using Quartet = Vector<float>[4];

template <typename Visit>
HWY_INLINE void ForEachQuartet(const float* row, int dimensions, int chunk, Visit visit) {
  constexpr int kStep = kLanes<float>;
  const Tag<float> d;
  const int end = std::min(dimensions, (chunk + 1) * kChunkDimensions);
  int i = chunk * kChunkDimensions;
  Quartet values;
  for (; i + 4 * kStep <= end; i += 4 * kStep) {
#pragma GCC unroll 4
    for (int b = 0; b < 4; ++b) values[b] = hn::Load(d, row + i + b * kStep);
    visit(values, i / 4);
  }
  if (i == end) return;
  const int words = (end - i + 3) / 4;
#pragma GCC unroll 4
  for (int b = 0; b < 4; ++b) {
    values[b] = LoadFirst(d, row + i + b * words, std::clamp(end - i - b * words, 0, words));
  }
  visit(values, i / 4);
}

HWY_INLINE Vector<float> SumOfSquares(Vector<float> a, Vector<float> b) {
  return hn::MulAdd(a, a, b * b);
}

// What one unit of a row's bytes stands for: the least that the product has room for.
template <typename Product>
HWY_INLINE float StepOf(const float* local, int dimensions) {
  const Tag<float> d;
  auto largest = hn::Zero(d);
  auto longest = hn::Zero(d);
  for (int chunk = 0; chunk < ByteLayout(dimensions).chunks; ++chunk) {
    auto low = hn::Zero(d);
    auto high = hn::Zero(d);
    ForEachQuartet(local, dimensions, chunk, [&](const Quartet& v, int /*word*/) HWY_ATTR {
      largest = hn::Max(largest, hn::Max(hn::Max(hn::Abs(v[0]), hn::Abs(v[1])),
                                         hn::Max(hn::Abs(v[2]), hn::Abs(v[3]))));
      low += SumOfSquares(v[0], v[1]);
      high += SumOfSquares(v[2], v[3]);
    });
    if constexpr (Product::kShort) {
      longest = hn::Max(longest, hn::Max(hn::SumOfLanes(d, low), hn::SumOfLanes(d, high)));
    }
  }
  return std::max({hn::GetLane(hn::MaxOfLanes(d, largest)) * (1.0F / Product::kLargest),
                   hn::GetLane(hn::Sqrt(longest)) * (1 / kLongestHalfChunk), kLeastStep});
}

template <typename Product, int kBias>
HWY_FLATTEN float RoundToBytes(const float* local, int dimensions, float* words) {
  const Tag<float> d;
  const Tag<uint32_t> bits;
  const ByteLayout layout(dimensions);
  const float step = StepOf<Product>(local, dimensions);
  const auto steps = hn::Set(d, step);
  const auto inverse = hn::Set(d, 1 / step);
  // Adding this rounds to a whole number, and leaves it in the lowest byte, with zeros above.
  // Signed bytes get a bias too, which flipping their top bits takes out.
  const auto shift = hn::Set(d, 0x1.8p23F + (kBias == 0 ? 128 : kBias));
  const auto zeros = hn::BitCast(bits, hn::Set(d, 0x1.8p23F));
  const auto flipped = zeros ^ hn::ShiftLeft<8>(zeros) ^ hn::Set(bits, kBias == 0 ? 0x80808080 : 0);
  auto error = hn::Zero(d);
  auto tail = hn::Zero(d);
  // The last chunk goes first: the tails need that, and its last vector runs over onto them.
  for (int chunk = layout.chunks - 1; chunk >= 0; --chunk) {
    ForEachQuartet(local, dimensions, chunk, [&](const Quartet& v, int word) HWY_ATTR {
      Vector<uint32_t> bytes[4];
      Quartet rest;
#pragma GCC unroll 4
      for (int b = 0; b < 4; ++b) {
        const auto shifted = hn::MulAdd(v[b], inverse, shift);
        bytes[b] = hn::BitCast(bits, shifted);
        rest[b] = hn::NegMulAdd(shifted - shift, steps, v[b]);
      }
      error += SumOfSquares(rest[0], rest[1]) + SumOfSquares(rest[2], rest[3]);
      tail += SumOfSquares(v[0], v[1]) + SumOfSquares(v[2], v[3]);
      const auto packed = bytes[0] ^ hn::ShiftLeft<8>(bytes[1]) ^ hn::ShiftLeft<16>(bytes[2]) ^
                          hn::ShiftLeft<24>(bytes[3]) ^ flipped;
      hn::StoreU(hn::BitCast(d, packed), d, words + word);
    });
    if (chunk > 0) words[layout.tail(chunk)] = std::sqrt(hn::GetLane(hn::SumOfLanes(d, tail)));
  }
  words[layout.step()] = step;
  return hn::GetLane(hn::SumOfLanes(d, error));
}

HWY_INLINE Words LoadWords(const float* strip, int64_t word) {
  return hn::BitCast(Tag<int32_t>(), hn::Load(Tag<float>(), strip + word * kLanes<float>));
}

// A chunk's offset is its product with a query of zeros, negated.
template <typename Product>
void PackBytes(const float* rows, int dimensions, float* strip) {
  const ByteLayout layout(dimensions);
  const Tag<int32_t> integers;
  PackStrip(rows, layout.words(), layout.offset(0), strip);
  for (int chunk = 0; chunk < layout.chunks; ++chunk) {
    Words offset = hn::Zero(integers);
    if constexpr (Product::kQueryBias != 0) {
      const Tag<int8_t> bytes;
      const Words zeros = hn::BitCast(integers, hn::Set(Tag<uint8_t>(), Product::kQueryBias));
      Product product;
      product.total = offset;
      product.Begin(offset);
      for (int word = layout.begin(chunk); word < layout.end(chunk); ++word) {
        const auto negated = hn::Zero(bytes) - hn::BitCast(bytes, LoadWords(strip, word));
        product.Add(zeros, hn::BitCast(integers, negated));
      }
      offset = product.AsOffset();
    }
    hn::Store(hn::BitCast(Tag<float>(), offset), Tag<float>(),
              strip + layout.offset(chunk) * kLanes<float>);
  }
}

// The micro-kernel: the products of kQueries x kStrips, all held in registers.
template <typename Product, int kQueries, int kStrips>
class ByteFrame {
 public:
  HWY_INLINE ByteFrame(QueryGroup& group, int first, int dimensions, const float* strips,
                       const float* terms)
      : group_(group), first_(first), layout_(dimensions), strips_(strips), terms_(terms) {
#pragma GCC unroll 16
    for (Product& product : products_) product.total = hn::Zero(Tag<int32_t>());
  }

  HWY_INLINE void Run(int64_t column) {
    const Tag<float> d;
    float* const bounds = group_.bounds + first_ * group_.stride + column;
    const int64_t stride = group_.stride;
    const auto write = [&](auto bound) HWY_ATTR {
#pragma GCC unroll 16
      for (int i = 0; i < kQueries * kStrips; ++i) {
        hn::Store(bound(i / kStrips, i % kStrips), d,
                  bounds + i / kStrips * stride + i % kStrips * kLanes<float>);
      }
    };
    const int first_test = group_.pace.first_test();
    const int last_test = layout_.last_test();
    for (int chunk = 0; chunk < layout_.chunks; ++chunk) {
      if (chunk >= first_test && chunk <= last_test && AllAreTooFar(chunk)) {
        group_.pace.NoteStop(chunk);
        return write([&](int /*q*/, int /*s*/) HWY_ATTR { return hn::Inf(d); });
      }
      Multiply(chunk);
    }
    group_.pace.NoteNoStop(last_test);
    write([&](int q, int s) HWY_ATTR {
      return BoundOf(q, s, hn::Set(d, group_.terms[first_ + q]) + TargetTerms(s));
    });
  }

 private:
  HWY_INLINE Vector<float> OfQuery(int q, int64_t word) const {
    return hn::Set(Tag<float>(), group_.rows[first_ + q][word]);
  }
  HWY_INLINE Vector<float> OfTargets(int s, int64_t word) const {
    return hn::Load(Tag<float>(), strips_ + (s * layout_.words() + word) * kLanes<float>);
  }
  HWY_INLINE Vector<float> TargetTerms(int s) const {
    return hn::Load(Tag<float>(), terms_ + s * kLanes<float>);
  }

  // The terms, and the product so far.
  HWY_INLINE Vector<float> BoundOf(int q, int s, Vector<float> terms) const {
    const auto product = hn::ConvertTo(Tag<float>(), products_[q * kStrips + s].total);
    return hn::MulAdd(product * OfTargets(s, layout_.step()), OfQuery(q, layout_.step()), terms);
  }

  // Whether every pair is beyond its query's limit, whatever the chunks from this one on hold.
  HWY_INLINE bool AllAreTooFar(int chunk) const {
    const Tag<float> d;
    const int tail = layout_.tail(chunk);
    auto margin = hn::Inf(d);
#pragma GCC unroll 8
    for (int q = 0; q < kQueries; ++q) {
      const auto bound = [&](int s) HWY_ATTR {
        return BoundOf(q, s, hn::NegMulAdd(OfQuery(q, tail), OfTargets(s, tail), TargetTerms(s)));
      };
      margin = hn::Min(
          margin, hn::Min(bound(0), bound(kStrips - 1)) - hn::Set(d, group_.limits[first_ + q]));
    }
    return hn::AllTrue(d, margin > hn::Zero(d));
  }

  HWY_INLINE void Multiply(int chunk) {
    const Tag<int32_t> integers;
#pragma GCC unroll 16
    for (int i = 0; i < kQueries * kStrips; ++i) {
      products_[i].Begin(hn::BitCast(integers, OfTargets(i % kStrips, layout_.offset(chunk))));
    }
    const int64_t end = layout_.end(chunk);
    int64_t word = layout_.begin(chunk);
    do {
      Words targets[kStrips];
#pragma GCC unroll 2
      for (int s = 0; s < kStrips; ++s) targets[s] = hn::BitCast(integers, OfTargets(s, word));
#pragma GCC unroll 8
      for (int q = 0; q < kQueries; ++q) {
        const Words query = hn::BitCast(integers, OfQuery(q, word));
#pragma GCC unroll 2
        for (int s = 0; s < kStrips; ++s) products_[q * kStrips + s].Add(query, targets[s]);
      }
    } while (++word < end);
#pragma GCC unroll 16
    for (Product& product : products_) product.End();
  }

  QueryGroup& group_;
  const int first_;
  const ByteLayout layout_;
  const float* const strips_;
  const float* const terms_;
  Product products_[kQueries * kStrips];
};

template <typename Product>
HWY_FLATTEN void BoundBytes(QueryGroup& group, int dimensions, const float* strips,
                            const float* terms, int strip_count, int64_t column) {
  if (strip_count == 1) {
    return ByteFrame<Product, kGroupQueries, 1>(group, 0, dimensions, strips, terms).Run(column);
  }
  // NEON's short sums take two registers for each pair.
  constexpr int kQueries = sizeof(Product) > 2 * sizeof(Words) ? 4 : kRegisters / 4;
  for (int first = 0; first < kGroupQueries; first += kQueries) {
    ByteFrame<Product, kQueries, 2>(group, first, dimensions, strips, terms).Run(column);
  }
}

template <typename Product>
inline constexpr ByteLoops kByteLoops = {.share = Product::kShort ? 1.0 / 88 : 1.0 / 128,
                                         .round_query = RoundToBytes<Product, Product::kQueryBias>,
                                         .round_target = RoundToBytes<Product, 0>,
                                         .pack = PackBytes<Product>,
                                         .bound = BoundBytes<Product>};

inline constexpr const ByteLoops* kPlainBytes = &kByteLoops<PlainProduct>;
inline constexpr const ByteLoops* kDotBytes = &kByteLoops<DotProduct>;

#else

inline constexpr const ByteLoops* kPlainBytes = nullptr;
inline constexpr const ByteLoops* kDotBytes = nullptr;

#endif

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_BYTES_INL_H_
