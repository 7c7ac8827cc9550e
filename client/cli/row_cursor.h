// A table's numbers one row at a time, to go beside a reading of its fields.
#ifndef SHARDMEANS_CLIENT_CLI_ROW_CURSOR_H_
#define SHARDMEANS_CLIENT_CLI_ROW_CURSOR_H_

#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "common/status.h"
#include "formats/point_reader.h"

namespace shardmeans::cli {

class RowCursor {
 public:
  explicit RowCursor(std::unique_ptr<PointReader> reader) : reader_(std::move(reader)) {}

  const PointReader& reader() const { return *reader_; }

  // Empty at the end. Valid until the next call.
  absl::StatusOr<std::span<const double>> Next() {
    const size_t width = reader_->dimensions();
    if (next_ == values_.size()) {
      ASSIGN_OR_RETURN(const RowChunk chunk, reader_->Next());
      values_.resize(chunk.rows * width);
      next_ = 0;
      if (values_.empty()) return std::span<const double>();
      ConvertValues(reader_->type(), chunk.values.data(), std::ssize(values_), Precision::kFloat64,
                    reinterpret_cast<char*>(values_.data()));
    }
    next_ += width;
    return std::span<const double>(&values_[next_ - width], width);
  }

 private:
  std::unique_ptr<PointReader> reader_;
  std::vector<double> values_;
  size_t next_ = 0;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_ROW_CURSOR_H_
