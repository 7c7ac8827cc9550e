// Random access to rows that can only be decoded in order, from the start of a part.
#ifndef SHARDMEANS_FORMATS_PARTS_STREAMED_ROWS_H_
#define SHARDMEANS_FORMATS_PARTS_STREAMED_ROWS_H_

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "common/row_source.h"
#include "formats/point_reader.h"

namespace shardmeans {

// A read goes on with the decoder that an earlier read left near its first row. So a range that is
// read in order is decoded once, also if threads take turns at it and overtake each other a little.
// Any other read decodes its part from the start.
class StreamedRows : public RowSource {
 public:
  // Thread-safe. The reader yields the rows of that part, of this type and width.
  using PartReader = std::function<std::unique_ptr<PointReader>(int part)>;

  // `name` is what messages call the file.
  StreamedRows(std::string name, const std::vector<int64_t>& part_rows, int dimensions,
               ValueType type, PartReader start);

  TableShape shape() const override { return shape_; }
  bool slow() const override { return true; }
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override;

 private:
  class Cursor;
  struct Parked {
    int part = 0;
    int64_t reach = 0;  // The end of the furthest read that it was given.
    std::shared_ptr<Cursor> cursor;
  };

  // The cursor for rows [first, end) of a part.
  std::shared_ptr<Cursor> Borrow(int part, int64_t first, int64_t end) const;

  const std::string name_;
  std::vector<int64_t> starts_ = {0};  // The first row of each part, and then the number of rows.
  TableShape shape_;
  const PartReader start_;
  mutable std::mutex mutex_;
  mutable std::list<Parked> cursors_;  // The most recently used first.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARTS_STREAMED_ROWS_H_
