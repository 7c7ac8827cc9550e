// Tables in memory, ways to make them, and brute-force answers about them.
#ifndef SHARDMEANS_TESTS_SUPPORT_TABLE_H_
#define SHARDMEANS_TESTS_SUPPORT_TABLE_H_

#include <atomic>
#include <cstdint>
#include <span>
#include <vector>

#include "common/row_source.h"

namespace shardmeans {

class Table : public RowSource {
 public:
  Table() = default;
  // `values` are row-major, and are rounded to `precision`.
  Table(int dimensions, std::vector<double> values, Precision precision = Precision::kFloat64);

  // The same values, which `type` must hold exactly, stored in that type.
  Table StoredAs(ValueType type) const;
  // The same table as a slow source, which adds the rows that it gives out to `*rows_read`.
  Table Slow(std::atomic<int64_t>* rows_read) const;
  // The same table, as if in every worker's page cache.
  Table AsCached() const;

  TableShape shape() const override { return {rows(), format_, type_}; }
  bool slow() const override { return rows_read_ != nullptr; }
  bool Cached() const override { return cached_; }
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override;

  int dimensions() const { return format_.dimensions; }
  int64_t rows() const { return values_.empty() ? 0 : std::ssize(values_) / dimensions(); }
  const std::vector<double>& values() const { return values_; }
  std::span<const double> operator[](int64_t row) const {
    return std::span(values_).subspan(row * dimensions(), dimensions());
  }

 private:
  RowFormat format_;
  ValueType type_ = ValueType::kFloat32;
  std::atomic<int64_t>* rows_read_ = nullptr;
  bool cached_ = false;
  std::vector<double> values_;
};

// `rows` points in `groups` Gaussian groups of deviation 1, whose middles have deviation `spread`.
// Row i is in group i % groups.
Table MakeGroups(int64_t rows, int dimensions, int groups, double spread, uint64_t seed,
                 Precision precision = Precision::kFloat32);

double SquaredBetween(std::span<const double> a, std::span<const double> b);

// The first of the centers that are nearest to `point`.
int64_t NearestOf(std::span<const double> point, const Table& centers);

// The sum of weight * distance^power to the nearest center. `weights` may be null.
double BruteForceCost(const Table& points, const Table& centers, double power,
                      const Table* weights = nullptr);

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SUPPORT_TABLE_H_
