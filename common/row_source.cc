#include "common/row_source.h"

#include <algorithm>
#include <memory>

#include "common/status.h"

namespace shardmeans {
namespace {

// Rows are converted through a buffer of this size, which stays in the cache.
constexpr int64_t kConversionBytes = 256 * kKiB;

// Calls read(done, count, stored) for consecutive blocks of `rows` rows, and converts each.
template <typename ReadBlock>
absl::Status ReadConverted(const TableShape& shape, int64_t rows, Precision precision, char* out,
                           ReadBlock read) {
  if (ValueTypeOf(precision) == shape.type) return read(0, rows, out);
  const RowFormat format{shape.format.dimensions, precision};
  const int64_t block = std::min(rows, kConversionBytes / shape.stored_row_bytes() + 1);
  const auto stored = std::make_unique_for_overwrite<char[]>(block * shape.stored_row_bytes());
  for (int64_t done = 0; done < rows; done += block) {
    const int64_t count = std::min(block, rows - done);
    RETURN_IF_ERROR(read(done, count, stored.get()));
    ConvertValues(shape.type, stored.get(), count * format.dimensions, precision,
                  out + done * format.bytes());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status RowSource::GatherStored(std::span<const int64_t> rows, char* out) const {
  const int64_t bytes = shape().stored_row_bytes();
  for (const int64_t row : rows) {
    RETURN_IF_ERROR(ReadStored(row, 1, out));
    out += bytes;
  }
  return absl::OkStatus();
}

absl::Status RowSource::Read(int64_t first, int64_t count, Precision precision, char* out) const {
  return ReadConverted(shape(), count, precision, out, [&](int64_t done, int64_t rows, char* to) {
    return ReadStored(first + done, rows, to);
  });
}

absl::Status RowSource::Gather(std::span<const int64_t> rows, Precision precision,
                               char* out) const {
  return ReadConverted(shape(), std::ssize(rows), precision, out,
                       [&](int64_t done, int64_t count, char* to) {
                         return GatherStored(rows.subspan(done, count), to);
                       });
}

}  // namespace shardmeans
