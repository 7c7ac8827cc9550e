#include "client/cli/row_sorter.h"

#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <functional>
#include <queue>

#include "common/status.h"
#include "formats/byte_stream.h"
#include "formats/layout.h"
#include "formats/table_writer.h"

namespace shardmeans::cli {
namespace {

constexpr char kRunsName[] = "the rows that are being sorted";
// The least that is read of a run at a time. Less would save memory only with thousands of runs.
constexpr int64_t kLeastRunPiece = 4096;

// An encoded row is this header, and then each value's length and bytes.
struct RowHeader {
  RowSorter::Key key;
  int64_t bytes = 0;  // Of the whole row.
};
constexpr int32_t kNullLength = -1;

RowHeader HeaderOfRow(std::string_view row) { return LoadValue<RowHeader>(row.data()); }

absl::Status VisitEncoded(std::string_view row, std::vector<FieldValue>& values,
                          RowSorter::Visitor visit) {
  values.clear();
  for (size_t at = sizeof(RowHeader); at < row.size();) {
    const auto length = LoadValue<int32_t>(&row[at]);
    at += sizeof(length);
    values.push_back(length == kNullLength ? FieldValue() : row.substr(at, length));
    at += std::max(length, 0);
  }
  return visit(HeaderOfRow(row).key, values);
}

absl::Status AppendToRuns(const InputFile& file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file.descriptor(), bytes.data(), bytes.size());
    if (written < 0) return SystemError(kRunsName, "cannot be written to the temporary folder");
    bytes.remove_prefix(written);
  }
  return absl::OkStatus();
}

// The encoded rows of one run, in order.
class RunReader {
 public:
  RunReader(const InputFile& file, int64_t begin, int64_t end, int64_t piece)
      : file_(&file), next_(begin), end_(end), piece_(piece) {}

  // Moves to the next row. False at the end.
  absl::StatusOr<bool> Advance() {
    at_ += std::exchange(row_bytes_, 0);
    if (at_ == std::ssize(buffer_) && next_ == end_) return false;
    RETURN_IF_ERROR(Have(sizeof(RowHeader)));
    row_bytes_ = LoadValue<RowHeader>(&buffer_[at_]).bytes;
    RETURN_IF_ERROR(Have(row_bytes_));
    return true;
  }

  std::string_view row() const { return {&buffer_[at_], static_cast<size_t>(row_bytes_)}; }

 private:
  absl::Status Have(int64_t bytes) {
    const int64_t kept = std::ssize(buffer_) - at_;
    if (kept >= bytes) return absl::OkStatus();
    const int64_t more = std::min(std::max(bytes, piece_) - kept, end_ - next_);
    buffer_.erase(0, std::exchange(at_, 0));
    buffer_.resize(kept + more);
    next_ += more;
    return file_->ReadAt(next_ - more, more, &buffer_[kept]);
  }

  const InputFile* file_;
  int64_t next_;
  int64_t end_;
  int64_t piece_;
  std::string buffer_;
  int64_t at_ = 0;
  int64_t row_bytes_ = 0;
};

}  // namespace

absl::Status RowSorter::Add(const Key& key, std::span<const FieldValue> row) {
  RowHeader header = {key, sizeof(RowHeader)};
  for (const FieldValue& value : row) header.bytes += sizeof(int32_t) + value.value_or("").size();
  const int64_t used = held_.size() + index_.size() * sizeof(index_[0]);
  if (used > 0 && used + header.bytes > memory_bytes_) RETURN_IF_ERROR(Spill());
  if (held_.empty()) held_.reserve(memory_bytes_);  // Growing would hold two copies for a while.
  index_.emplace_back(key, held_.size());
  held_ += BytesOfValue(header);
  for (const FieldValue& value : row) {
    const int32_t length = value ? static_cast<int32_t>(value->size()) : kNullLength;
    held_.append(BytesOfValue(length)).append(value.value_or(""));
  }
  return absl::OkStatus();
}

absl::Status RowSorter::Drain(Visitor visit) {
  if (run_bounds_.size() > 1) RETURN_IF_ERROR(Spill());
  if (runs_) {
    std::string().swap(held_);
    index_.shrink_to_fit();
    return Merge(*runs_, visit);
  }
  std::sort(index_.begin(), index_.end());
  std::vector<FieldValue> values;
  for (const auto& entry : index_) {
    RETURN_IF_ERROR(VisitEncoded(HeldAt(entry.second), values, visit));
  }
  return absl::OkStatus();
}

std::string_view RowSorter::HeldAt(int64_t offset) const {
  const std::string_view rest = std::string_view{held_}.substr(offset);
  return rest.substr(0, HeaderOfRow(rest).bytes);
}

absl::Status RowSorter::Spill() {
  if (!runs_) {
    ASSIGN_OR_RETURN(InputFile created, CreateNamelessFile(kRunsName));
    runs_ = std::move(created);
  }
  const InputFile& file = *runs_;
  std::sort(index_.begin(), index_.end());
  std::string piece;
  for (const auto& entry : index_) {
    piece += HeldAt(entry.second);
    if (std::ssize(piece) < kChunkBytes) continue;
    RETURN_IF_ERROR(AppendToRuns(file, piece));
    piece.clear();
  }
  run_bounds_.push_back(run_bounds_.back() + std::ssize(held_));
  held_.clear();
  index_.clear();
  return AppendToRuns(file, piece);
}

absl::Status RowSorter::Merge(const InputFile& file, Visitor visit) const {
  const int64_t count = std::ssize(run_bounds_) - 1;
  const int64_t piece = std::clamp(memory_bytes_ / count, kLeastRunPiece, kChunkBytes);
  // Each run's next key. Of equal ones, that of the earlier run comes first.
  using Head = std::pair<Key, int64_t>;
  std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
  std::vector<RunReader> runs;
  runs.reserve(count);
  const auto advance = [&](int64_t run) -> absl::Status {
    ASSIGN_OR_RETURN(const bool found, runs[run].Advance());
    if (found) heads.emplace(HeaderOfRow(runs[run].row()).key, run);
    return absl::OkStatus();
  };
  for (int64_t run = 0; run < count; ++run) {
    runs.emplace_back(file, run_bounds_[run], run_bounds_[run + 1], piece);
    RETURN_IF_ERROR(advance(run));
  }
  for (std::vector<FieldValue> values; !heads.empty();) {
    const int64_t run = heads.top().second;
    heads.pop();
    RETURN_IF_ERROR(VisitEncoded(runs[run].row(), values, visit));
    RETURN_IF_ERROR(advance(run));
  }
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
