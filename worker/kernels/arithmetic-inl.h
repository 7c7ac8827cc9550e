// The loops behind arithmetic.h.
#if defined(SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#endif

#include <algorithm>
#include <cmath>
#include <limits>
#include <type_traits>

#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

template <typename T>
HWY_INLINE double DistanceOf(int dimensions, const T* a, const T* b) {
  if (dimensions <= kFewDimensions) return SquaredDistanceInOrder(dimensions, a, b);
  constexpr int kStep = kLanes<double>;
  const Tag<double> d;
  auto even = hn::Zero(d);
  auto odd = hn::Zero(d);
  int i = 0;
  for (; i + 2 * kStep <= dimensions; i += 2 * kStep) {
    const auto first = LoadWide(a + i) - LoadWide(b + i);
    const auto second = LoadWide(a + i + kStep) - LoadWide(b + i + kStep);
    even = hn::MulAdd(first, first, even);
    odd = hn::MulAdd(second, second, odd);
  }
  for (; i < dimensions; i += kStep) {
    const int count = std::min(kStep, dimensions - i);
    const auto rest = LoadFirstWide(a + i, count) - LoadFirstWide(b + i, count);
    even = hn::MulAdd(rest, rest, even);
  }
  return hn::GetLane(hn::SumOfLanes(d, even + odd));
}

HWY_INLINE double Distance(RowFormat format, const char* a, const char* b) {
  return format.wide() ? DistanceOf(format.dimensions, Numbers<double>(a), Numbers<double>(b))
                       : DistanceOf(format.dimensions, Numbers<float>(a), Numbers<float>(b));
}

// The mean of up to kColumns columns. Weights are taken as shares, so that no product overflows.
template <typename T>
class ColumnMeans {
 public:
  static constexpr int kColumns = 1024;

  HWY_INLINE ColumnMeans(int first, int count, const char* base) : first_(first), count_(count) {
    for (int i = 0; i < count_; i += kStep) {
      const auto values = LoadFirstWide(Columns(base) + i, std::min(kStep, count_ - i));
      hn::Store(values, Tag<double>(), bases_ + i);
      hn::Store(hn::Zero(Tag<double>()), Tag<double>(), sums_ + i);
    }
  }

  // The rows lie anywhere and are seldom in the cache, so each is asked for well ahead.
  HWY_INLINE void Add(std::span<const WeightedRow> rows, double total) {
    constexpr size_t kTogether = 4;
    const size_t ahead = kTogether + std::min<size_t>(16, 8 * kKiB / (count_ * sizeof(T)));
    size_t asked = 0;
    size_t done = 0;
    for (; done + kTogether <= rows.size(); done += kTogether) {
      for (; asked < std::min(rows.size(), done + ahead); ++asked) Prefetch(rows[asked].row);
      AddRows<kTogether>(&rows[done], total);
    }
    for (; done < rows.size(); ++done) AddRows<1>(&rows[done], total);
  }

  HWY_INLINE void Write(T* mean) const {
    const Tag<double> d;
    const hn::Rebind<T, Tag<double>> narrow;
    int i = 0;
    for (; i + kStep <= count_; i += kStep) {
      auto means = hn::Load(d, bases_ + i) + hn::Load(d, sums_ + i);
      if constexpr (std::is_same_v<T, double>) {
        hn::StoreU(means, d, mean + first_ + i);
      } else {
        hn::StoreU(hn::DemoteTo(narrow, means), narrow, mean + first_ + i);
      }
    }
    for (; i < count_; ++i) mean[first_ + i] = static_cast<T>(bases_[i] + sums_[i]);
  }

 private:
  static constexpr int kStep = kLanes<double>;

  HWY_INLINE const T* Columns(const char* row) const { return Numbers<T>(row) + first_; }

  HWY_INLINE void Prefetch(const char* row) const {
    for (int i = 0; i < count_; i += kVectorBytes / sizeof(T)) __builtin_prefetch(Columns(row) + i);
  }

  template <int kRows>
  HWY_INLINE void AddRows(const WeightedRow* rows, double total) {
    const Tag<double> d;
    const T* columns[kRows];
    Vector<double> shares[kRows];
#pragma GCC unroll 4
    for (int r = 0; r < kRows; ++r) {
      columns[r] = Columns(rows[r].row);
      shares[r] = hn::Set(d, rows[r].weight / total);
    }
    const auto add = [&](int at, auto load) HWY_ATTR {
      const auto base = hn::Load(d, bases_ + at);
      auto sum = hn::Load(d, sums_ + at);
#pragma GCC unroll 4
      for (int r = 0; r < kRows; ++r)
        sum = hn::MulAdd(load(columns[r] + at) - base, shares[r], sum);
      hn::Store(sum, d, sums_ + at);
    };
    const int rest = count_ % kStep;
    const int whole = count_ - rest;
    for (int i = 0; i < whole; i += kStep)
      add(i, [](const T* from) HWY_ATTR { return LoadWide(from); });
    if (rest > 0) add(whole, [&](const T* from) HWY_ATTR { return LoadFirstWide(from, rest); });
  }

  const int first_;
  const int count_;
  HWY_ALIGN double bases_[kColumns];
  HWY_ALIGN double sums_[kColumns];
};

template <typename T>
void MeanOf(int dimensions, std::span<const WeightedRow> rows, T* mean) {
  constexpr int kColumns = ColumnMeans<T>::kColumns;
  // A row without weight may be remote, and would make a poor base.
  while (rows.size() > 1 && rows[0].weight == 0) rows = rows.subspan(1);
  double total = 0;
  for (const WeightedRow& row : rows) total += row.weight;
  for (int first = 0; first < dimensions; first += kColumns) {
    ColumnMeans<T> means(first, std::min(kColumns, dimensions - first), rows[0].row);
    means.Add(rows.subspan(1), total);
    means.Write(mean);
  }
}

inline void Mean(RowFormat format, std::span<const WeightedRow> rows, char* mean) {
  if (format.wide()) {
    MeanOf(format.dimensions, rows, reinterpret_cast<double*>(mean));
  } else {
    MeanOf(format.dimensions, rows, reinterpret_cast<float*>(mean));
  }
}

// Without their signs, floating-point numbers are ordered as their bits are, with NaN on top.
template <typename T>
double MagnitudeOf(const T* values, int64_t count) {
  const Tag<T> d;
  const hn::RebindToSigned<Tag<T>> bits;
  auto largest = hn::Zero(bits);
  int64_t i = 0;
  for (; i + kLanes<T> <= count; i += kLanes<T>) {
    largest = hn::Max(largest, hn::BitCast(bits, hn::Abs(hn::LoadU(d, values + i))));
  }
  if (i < count) {
    largest = hn::Max(largest, hn::BitCast(bits, hn::Abs(LoadFirst(d, values + i, count - i))));
  }
  return std::bit_cast<T>(hn::GetLane(hn::MaxOfLanes(bits, largest)));
}

inline double Magnitude(RowsView rows) {
  const int64_t count = rows.count * rows.format.dimensions;
  return rows.format.wide() ? MagnitudeOf(Numbers<double>(rows.data), count)
                            : MagnitudeOf(Numbers<float>(rows.data), count);
}

}  // namespace shardmeans::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
