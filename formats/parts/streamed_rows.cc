#include "formats/parts/streamed_rows.h"

#include <algorithm>
#include <cstdlib>
#include <map>
#include <utility>

#include "common/memory.h"
#include "common/status.h"
#include "formats/layout.h"

namespace shardmeans {
namespace {

// How far one read may overtake another without a second decoding. A cursor holds up to this much.
constexpr int64_t kOvertakenBytes = 4 * kMiB;
// Each thread that reads a range of its own needs one, and each holds some decoded pages.
constexpr size_t kMostCursors = 256;

}  // namespace

// A decoder in one part. Thread-safe.
class StreamedRows::Cursor {
 public:
  Cursor(const StreamedRows& file, int part)
      : file_(file), part_(part), row_bytes_(file.shape_.stored_row_bytes()) {}

  // Returns whether it has now given out all that it can.
  absl::StatusOr<bool> Read(int64_t first, int64_t count, char* out) {
    const std::lock_guard lock(mutex_);
    for (const int64_t end = first + count; first < end;) {
      int64_t rows = TakeOvertaken(first, end - first, out);
      if (rows == 0) {
        const absl::StatusOr<int64_t> decoded = Decode(first, end - first, out);
        if (!decoded.ok()) reader_.reset();
        ASSIGN_OR_RETURN(rows, decoded);
      }
      first += rows;
      out += rows * row_bytes_;
    }
    return row_ == file_.starts_[part_ + 1] && overtaken_.empty();
  }

 private:
  // These two write at most `count` rows from `first` to `out`, and return how many.
  int64_t TakeOvertaken(int64_t first, int64_t count, char* out) {
    const auto after = overtaken_.upper_bound(first);
    if (after == overtaken_.begin()) return 0;
    const auto piece = std::prev(after);
    std::string& values = piece->second;
    const size_t offset = (first - piece->first) * row_bytes_;
    if (offset >= values.size()) return 0;
    const size_t bytes = values.copy(out, count * row_bytes_, offset);
    const int64_t rows = static_cast<int64_t>(bytes) / row_bytes_;
    if (offset + bytes < values.size())
      overtaken_.emplace(first + rows, values.substr(offset + bytes));
    values.resize(offset);
    if (values.empty()) overtaken_.erase(piece);
    return rows;
  }

  absl::StatusOr<int64_t> Decode(int64_t first, int64_t count, char* out) {
    if (reader_ == nullptr || first < row_) {
      reader_ = file_.start_(part_);
      row_ = file_.starts_[part_];
      unread_ = {};
      overtaken_.clear();
    }
    // What lies far before a read is some other worker's.
    const bool keep = (first - row_) * row_bytes_ <= kOvertakenBytes;
    while (row_ < first) {
      const int64_t start = row_;
      ASSIGN_OR_RETURN(const std::string_view passed, Advance(first - row_));
      if (keep) overtaken_.emplace(start, passed);
    }
    while (!overtaken_.empty() && IsFarBehind(*overtaken_.begin()))
      overtaken_.erase(overtaken_.begin());
    ASSIGN_OR_RETURN(const std::string_view values, Advance(count));
    std::ranges::copy(values, out);
    if (row_ == file_.starts_[part_ + 1]) {
      // A decoder may find a fault only at its end.
      ASSIGN_OR_RETURN(const RowChunk more, reader_->Next());
      if (more.rows > 0 || !unread_.empty())
        return BadInput(file_.name_, "has more rows than its footer says");
    }
    return std::ssize(values) / row_bytes_;
  }

  bool IsFarBehind(const std::pair<const int64_t, std::string>& piece) const {
    return (row_ - piece.first) * row_bytes_ - std::ssize(piece.second) > kOvertakenBytes;
  }

  // The next rows: at least one and at most `count`.
  absl::StatusOr<std::string_view> Advance(int64_t count) {
    if (unread_.empty()) {
      ASSIGN_OR_RETURN(const RowChunk chunk, reader_->Next());
      if (chunk.rows == 0) return BadInput(file_.name_, "has fewer rows than its footer says");
      unread_ = chunk.values;
    }
    const std::string_view values = unread_.substr(0, count * row_bytes_);
    unread_.remove_prefix(values.size());
    row_ += std::ssize(values) / row_bytes_;
    return values;
  }

  const StreamedRows& file_;
  const int part_;
  const int64_t row_bytes_;
  std::mutex mutex_;
  std::unique_ptr<PointReader> reader_;
  std::string_view unread_;  // Of the reader's last chunk.
  int64_t row_ = 0;          // The first row of `unread_`, in the file.
  // Rows that a read has passed over, by the first of each run.
  std::map<int64_t, std::string> overtaken_;
};

StreamedRows::StreamedRows(std::string name, const std::vector<int64_t>& part_rows, int dimensions,
                           ValueType type, PartReader start)
    : name_(std::move(name)), start_(std::move(start)) {
  for (const int64_t rows : part_rows) starts_.push_back(starts_.back() + rows);
  shape_ = TableShape::Of(starts_.back(), dimensions, type);
}

absl::Status StreamedRows::ReadStored(int64_t first, int64_t count, char* out) const {
  RETURN_IF_ERROR(CheckRowRange(name_, first, count, shape_.rows));
  for (const int64_t end = first + count; first < end;) {
    const auto next = std::ranges::upper_bound(starts_, first);
    const int64_t rows = std::min(*next, end) - first;
    const auto cursor = Borrow(static_cast<int>(next - starts_.begin()) - 1, first, first + rows);
    ASSIGN_OR_RETURN(const bool spent, cursor->Read(first, rows, out));
    if (spent) {
      const std::lock_guard lock(mutex_);
      cursors_.remove_if([&](const Parked& parked) { return parked.cursor == cursor; });
    }
    first += rows;
    out += rows * shape_.stored_row_bytes();
  }
  return absl::OkStatus();
}

std::shared_ptr<StreamedRows::Cursor> StreamedRows::Borrow(int part, int64_t first,
                                                           int64_t end) const {
  const std::lock_guard lock(mutex_);
  const auto distance = [&](const Parked& parked) {
    return parked.part == part ? std::abs(first - parked.reach) * shape_.stored_row_bytes()
                               : kOvertakenBytes + 1;
  };
  const auto nearest = std::ranges::min_element(cursors_, {}, distance);
  if (nearest != cursors_.end() && distance(*nearest) <= kOvertakenBytes) {
    cursors_.splice(cursors_.begin(), cursors_, nearest);
  } else {
    cursors_.push_front({part, end, std::make_shared<Cursor>(*this, part)});
    if (cursors_.size() > kMostCursors) cursors_.pop_back();
  }
  cursors_.front().reach = std::max(cursors_.front().reach, end);
  return cursors_.front().cursor;
}

}  // namespace shardmeans
