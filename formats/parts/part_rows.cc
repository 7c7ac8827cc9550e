#include "formats/parts/part_rows.h"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>

#include "common/status.h"
#include "formats/layout.h"
#include "formats/parts/part_file.h"

namespace shardmeans {
namespace {

// Files that have been read in part. Each thread that reads a range of its own needs one.
constexpr size_t kMostOpenFiles = 256;

}  // namespace

struct PartRows::OpenFile {
  size_t file = 0;
  std::once_flag opening;
  absl::StatusOr<std::shared_ptr<const RowSource>> rows;
  std::atomic<int64_t> rows_read = 0;
};

PartRows::PartRows(PartList list, TableShape shape, decltype(ReadOptions::open_file) open_file)
    : list_(std::move(list)),
      shape_(shape),
      options_({.columns = list_.columns,
                .weight_column = list_.weight_column,
                .expected_columns = list_.column_names,
                .expected_dimensions = shape.format.dimensions,
                .open_file = std::move(open_file)}) {
  for (const PartList::File& file : list_.files)
    starts_.push_back(
        std::accumulate(file.part_rows.begin(), file.part_rows.end(), starts_.back()));
}

bool PartRows::Cached() const {
  if (slow() || list_.files.size() > kMostOpenFiles) return false;
  for (size_t file = 0; file < list_.files.size(); ++file) {
    const auto rows = Open(file);
    if (!rows.ok() || !(*rows)->Cached()) return false;
  }
  return true;
}

absl::Status PartRows::ReadStored(int64_t first, int64_t count, char* out) const {
  RETURN_IF_ERROR(CheckRowRange("the dataset", first, count, starts_.back()));
  for (const int64_t end = first + count; first < end;) {
    const size_t file = std::ranges::upper_bound(starts_, first) - starts_.begin() - 1;
    const int64_t rows = std::min(starts_[file + 1], end) - first;
    RETURN_IF_ERROR(ReadFile(file, first - starts_[file], rows, out));
    first += rows;
    out += rows * shape_.stored_row_bytes();
  }
  return absl::OkStatus();
}

absl::Status PartRows::GatherStored(std::span<const int64_t> rows, char* out) const {
  std::vector<size_t> order(rows.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](size_t i) { return rows[i]; });
  const int64_t bytes = shape_.stored_row_bytes();
  for (size_t i = 0; i < order.size(); ++i) {
    if (i > 0 && rows[order[i]] == rows[order[i - 1]]) {
      std::copy_n(out + order[i - 1] * bytes, bytes, out + order[i] * bytes);
    } else {
      RETURN_IF_ERROR(ReadStored(rows[order[i]], 1, out + order[i] * bytes));
    }
  }
  return absl::OkStatus();
}

absl::Status PartRows::ReadFile(size_t file, int64_t first, int64_t count, char* out) const {
  const std::shared_ptr<OpenFile> open = Borrow(file);
  std::call_once(open->opening, [&] { open->rows = Open(file); });
  RETURN_IF_ERROR(open->rows.status());
  const RowSource& rows = **open->rows;
  // Files of different types have a precision as their common type.
  RETURN_IF_ERROR(rows.shape().type == shape_.type
                      ? rows.ReadStored(first, count, out)
                      : rows.Read(first, count, shape_.format.precision, out));
  if ((open->rows_read += count) >= rows.shape().rows) {
    const std::lock_guard lock(mutex_);
    open_.remove(open);
  }
  return absl::OkStatus();
}

std::shared_ptr<PartRows::OpenFile> PartRows::Borrow(size_t file) const {
  const std::lock_guard lock(mutex_);
  const auto found = std::ranges::find(open_, file, &OpenFile::file);
  if (found != open_.end()) {
    open_.splice(open_.begin(), open_, found);
  } else {
    open_.emplace_front(std::make_shared<OpenFile>())->file = file;
    if (open_.size() > kMostOpenFiles) open_.pop_back();
  }
  return open_.front();
}

absl::StatusOr<std::shared_ptr<const RowSource>> PartRows::Open(size_t file) const {
  const PartList::File& listed = list_.files[file];
  ASSIGN_OR_RETURN(ByteStream stream, options_.open_file(listed.path));
  if (stream.file() == nullptr || stream.file()->stamp() != listed.stamp)
    return ChangedWhileRead(listed.path);
  ASSIGN_OR_RETURN(const PartFile opened, PartFile::Open(std::move(stream), options_));
  if (opened.rows == nullptr || opened.part_rows != listed.part_rows ||
      opened.rows->shape().format.dimensions != shape_.format.dimensions) {
    return ChangedWhileRead(listed.path);
  }
  return opened.rows;
}

}  // namespace shardmeans
