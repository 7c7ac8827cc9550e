// A uniform sample of a stream of rows, for drawing.
#ifndef SHARDMEANS_CLIENT_CLI_SAMPLE_H_
#define SHARDMEANS_CLIENT_CLI_SAMPLE_H_

#include <cstdint>
#include <vector>

#include "common/row_source.h"
#include "formats/point_reader.h"

namespace shardmeans::cli {

// The same rows are chosen on every run, however the stream is cut into chunks.
class RowSample : public RowSource {
 public:
  RowSample(int dimensions, int64_t capacity)
      : rows_({dimensions, Precision::kFloat64}), capacity_(capacity) {}

  void Offer(ValueType type, const RowChunk& chunk);

  // Where each row of the sample was in the stream.
  const std::vector<int64_t>& positions() const { return positions_; }
  int64_t offered() const { return offered_; }

  TableShape shape() const override { return {rows_.count(), rows_.format()}; }
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override;

 private:
  Rows rows_;
  std::vector<int64_t> positions_;
  int64_t capacity_;
  int64_t offered_ = 0;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SAMPLE_H_
