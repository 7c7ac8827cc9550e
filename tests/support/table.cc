#include "tests/support/table.h"

#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "common/random.h"

namespace shardmeans {
namespace {

// The bits of a value in a narrow type that holds it as an integer or a normal number.
uint16_t NarrowBits(ValueType type, double value) {
  const auto bits = std::bit_cast<uint32_t>(static_cast<float>(value));
  if (type == ValueType::kBfloat16) return bits >> 16;
  if (type != ValueType::kFloat16) return static_cast<int>(value);
  if (std::isnan(value)) return 0x7e00;
  constexpr uint32_t kBiasDifference = (127 - 15) << 23;
  return (bits >> 16 & 0x8000) | (value == 0 ? 0 : ((bits & 0x7fffffff) - kBiasDifference) >> 13);
}

}  // namespace

Table::Table(int dimensions, std::vector<double> values, Precision precision)
    : format_{dimensions, precision}, type_(ValueTypeOf(precision)), values_(std::move(values)) {
  if (format_.wide()) return;
  for (double& value : values_) value = static_cast<float>(value);
}

Table Table::StoredAs(ValueType type) const {
  Table table = *this;
  table.type_ = type;
  table.format_.precision = PrecisionOf(type);
  return table;
}

Table Table::Slow(std::atomic<int64_t>* rows_read) const {
  Table table = *this;
  table.rows_read_ = rows_read;
  return table;
}

Table Table::AsCached() const {
  Table table = *this;
  table.cached_ = true;
  return table;
}

absl::Status Table::ReadStored(int64_t first, int64_t count, char* out) const {
  if (first < 0 || first + count > rows()) return absl::OutOfRangeError("no such rows");
  if (slow()) *rows_read_ += count;
  const int size = SizeOf(type_);
  for (const double value :
       std::span(values_).subspan(first * dimensions(), count * dimensions())) {
    if (size < sizeof(float)) {
      const uint16_t bits = NarrowBits(type_, value);
      std::memcpy(out, &bits, size);
    } else {
      format_.Set(out, 0, value);
    }
    out += size;
  }
  return absl::OkStatus();
}

Table MakeGroups(int64_t rows, int dimensions, int groups, double spread, uint64_t seed,
                 Precision precision) {
  const Random middle(seed, "middle");
  const Random offset(seed, "offset");
  std::vector<double> values;
  for (int64_t i = 0; i < rows; ++i) {
    for (int j = 0; j < dimensions; ++j) {
      values.push_back(spread * middle.Normal(i % groups * dimensions + j) +
                       offset.Normal(i * dimensions + j));
    }
  }
  return {dimensions, std::move(values), precision};
}

double SquaredBetween(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
  for (size_t j = 0; j < a.size(); ++j) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

int64_t NearestOf(std::span<const double> point, const Table& centers) {
  int64_t nearest = 0;
  double least = std::numeric_limits<double>::infinity();
  for (int64_t c = 0; c < centers.rows(); ++c) {
    const double squared = SquaredBetween(point, centers[c]);
    if (squared >= least) continue;
    least = squared;
    nearest = c;
  }
  return nearest;
}

double BruteForceCost(const Table& points, const Table& centers, double power,
                      const Table* weights) {
  double cost = 0;
  for (int64_t i = 0; i < points.rows(); ++i) {
    const double squared = SquaredBetween(points[i], centers[NearestOf(points[i], centers)]);
    cost += (weights == nullptr ? 1 : (*weights)[i][0]) * std::pow(squared, power / 2);
  }
  return cost;
}

}  // namespace shardmeans
