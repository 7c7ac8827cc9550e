// The loops behind WeightedMean and LargestMagnitude. Each column is on its own, so the width of a
// vector does not matter to a result.
#if defined(SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#undef SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#else
#define SHARDMEANS_WORKER_KERNELS_ARITHMETIC_INL_H_
#endif

#include <algorithm>
#include <bit>
#include <type_traits>

#include "worker/kernels/simd.h"
#include "worker/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace shardmeans::HWY_NAMESPACE {

template <typename T>
HWY_INLINE void StoreNarrow(Vector<double> values, T* to) {
  const hn::Rebind<T, Tag<double>> narrow;
  if constexpr (std::is_same_v<T, double>) {
    hn::StoreU(values, narrow, to);
  } else {
    hn::StoreU(hn::DemoteTo(narrow, values), narrow, to);
  }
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
      for (; asked < std::min(rows.size(), done + ahead); ++asked) {
        Prefetch(Columns(rows[asked].row), count_ * sizeof(T));
      }
      AddRows<kTogether>(&rows[done], total);
    }
    for (; done < rows.size(); ++done) AddRows<1>(&rows[done], total);
  }

  HWY_INLINE void Write(T* mean) const {
    const Tag<double> d;
    int i = 0;
    for (; i + kStep <= count_; i += kStep) {
      StoreNarrow(hn::Load(d, bases_ + i) + hn::Load(d, sums_ + i), mean + first_ + i);
    }
    for (; i < count_; ++i) mean[first_ + i] = static_cast<T>(bases_[i] + sums_[i]);
  }

 private:
  static constexpr int kStep = kLanes<double>;

  HWY_INLINE const T* Columns(const char* row) const { return Numbers<T>(row) + first_; }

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

// The same arithmetic in one sweep, for the small groups that are most of a job with many centers.
template <int kRows, typename T>
HWY_FLATTEN void MeanOfFew(int dimensions, const WeightedRow* rows, double total, T* mean) {
  constexpr int kStep = kLanes<double>;
  const T* columns[kRows];
  Vector<double> shares[kRows];
#pragma GCC unroll 4
  for (int r = 0; r < kRows; ++r) {
    columns[r] = Numbers<T>(rows[r].row);
    shares[r] = hn::Set(Tag<double>(), rows[r].weight / total);
  }
  const auto average = [&](auto load) HWY_ATTR {
    const auto base = load(columns[0]);
    auto sum = hn::Zero(Tag<double>());
#pragma GCC unroll 4
    for (int r = 1; r < kRows; ++r) sum = hn::MulAdd(load(columns[r]) - base, shares[r], sum);
    return base + sum;
  };
  int i = 0;
  for (; i + kStep <= dimensions; i += kStep) {
    StoreNarrow(average([&](const T* row) HWY_ATTR { return LoadWide(row + i); }), mean + i);
  }
  if (const int rest = dimensions - i; rest > 0) {
    T last[kStep];
    StoreNarrow(average([&](const T* row) HWY_ATTR { return LoadFirstWide(row + i, rest); }), last);
    std::copy_n(last, rest, mean + i);
  }
}

template <typename T>
void MeanOf(int dimensions, std::span<const WeightedRow> rows, T* mean) {
  constexpr int kColumns = ColumnMeans<T>::kColumns;
  // A row without weight may be remote, and would make a poor base.
  while (rows.size() > 1 && rows[0].weight == 0) rows = rows.subspan(1);
  double total = 0;
  for (const WeightedRow& row : rows) total += row.weight;
  for (const WeightedRow& row : rows.first(std::min<size_t>(rows.size(), 4))) {
    Prefetch(row.row, std::min(dimensions, kColumns) * sizeof(T));
  }
  if (rows.size() == 1) return MeanOfFew<1>(dimensions, rows.data(), total, mean);
  if (rows.size() == 2) return MeanOfFew<2>(dimensions, rows.data(), total, mean);
  if (rows.size() == 3) return MeanOfFew<3>(dimensions, rows.data(), total, mean);
  if (rows.size() == 4) return MeanOfFew<4>(dimensions, rows.data(), total, mean);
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
