// The rows of a list of parts, read where they lie.
#ifndef SHARDMEANS_FORMATS_PARTS_PART_ROWS_H_
#define SHARDMEANS_FORMATS_PARTS_PART_ROWS_H_

#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "common/part_list.h"
#include "common/row_source.h"
#include "formats/point_reader.h"

namespace shardmeans {

// A file is opened when its rows are wanted, and closed when they have all been read. One whose
// stamp is not the list's fails the read with FAILED_PRECONDITION.
class PartRows : public RowSource {
 public:
  // The list and the shape are those of one PartPlan.
  PartRows(PartList list, TableShape shape, decltype(ReadOptions::open_file) open_file);

  TableShape shape() const override { return shape_; }
  bool slow() const override { return list_.slow; }
  bool Cached() const override;
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override;
  // Reads in the order of the rows, so that each part is decoded once.
  absl::Status GatherStored(std::span<const int64_t> rows, char* out) const override;

 private:
  struct OpenFile;

  std::shared_ptr<OpenFile> Borrow(size_t file) const;
  absl::Status ReadFile(size_t file, int64_t first, int64_t count, char* out) const;
  absl::StatusOr<std::shared_ptr<const RowSource>> Open(size_t file) const;

  const PartList list_;
  const TableShape shape_;
  const ReadOptions options_;
  std::vector<int64_t> starts_ = {0};  // The first row of each file, and then the number of rows.
  mutable std::mutex mutex_;
  mutable std::list<std::shared_ptr<OpenFile>> open_;  // The most recently used first.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARTS_PART_ROWS_H_
