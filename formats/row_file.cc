#include "formats/row_file.h"

#include <sys/stat.h>

#include <algorithm>

#include "common/status.h"
#include "formats/format.h"

namespace shardmeans {
namespace {

// Rows that need decoding pass through a buffer of this size, one for each reading thread.
constexpr int64_t kScratchBytes = 256 << 10;

// Calls `visit(first, count, scratch)` for consecutive blocks of rows, with room for each.
template <typename Visit>
absl::Status InBlocks(int64_t first, int64_t count, int64_t row_bytes, Visit visit) {
  const int64_t block = std::min(count, kScratchBytes / row_bytes + 1);
  const auto scratch = std::make_unique_for_overwrite<char[]>(block * row_bytes);
  for (int64_t row = first; row < first + count; row += block) {
    RETURN_IF_ERROR(visit(row, std::min(block, first + count - row), scratch.get()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<RowFile>> RowFile::Open(InputFile file) {
  return Open(std::make_shared<const InputFile>(std::move(file)));
}

absl::StatusOr<std::unique_ptr<RowFile>> RowFile::Open(std::shared_ptr<const InputFile> file) {
  if (!file->size()) return nullptr;
  ByteStream stream(file);
  ASSIGN_OR_RETURN(FileFormat format, PeekFormat(stream));
  if (format.kind != FileKind::kArray || !format.layout.fortran_axes.empty()) return nullptr;
  return std::unique_ptr<RowFile>(new RowFile(std::move(file), std::move(format.layout)));
}

absl::StatusOr<std::unique_ptr<RowFile>> RowFile::Open(const std::string& path) {
  struct stat facts {};
  const bool exists = stat(path.c_str(), &facts) == 0;
  // A path with a colon may name an array inside an HDF5 file.
  if (path == "-" || (exists ? !S_ISREG(facts.st_mode) : path.find(':') != std::string::npos)) {
    return nullptr;
  }
  ASSIGN_OR_RETURN(InputFile file, InputFile::Open(path));
  return Open(std::move(file));
}

absl::StatusOr<std::unique_ptr<RowFile>> RowFile::OpenRaw(InputFile file, ValueType type,
                                                          int64_t rows, int dimensions) {
  Layout layout{.type = type};
  const int64_t axes[] = {rows == 0 ? 1 : rows, dimensions};
  RETURN_IF_ERROR(SetShape(file.name(), axes, layout));
  layout.rows = rows;
  RETURN_IF_ERROR(FitToSize(file.name(), file.size().value_or(0), layout));
  return std::unique_ptr<RowFile>(
      new RowFile(std::make_shared<const InputFile>(std::move(file)), std::move(layout)));
}

TableShape RowFile::shape() const {
  return TableShape::Of(*layout_.rows, layout_.dimensions, type());
}

absl::Status RowFile::ReadStored(int64_t first, int64_t count, char* out) const {
  RETURN_IF_ERROR(CheckRowRange(file_->name(), first, count, *layout_.rows));
  const int64_t stride = layout_.stride();
  if (layout_.plain()) return file_->ReadAt(layout_.offset + first * stride, count * stride, out);
  return InBlocks(first, count, stride, [&](int64_t row, int64_t rows, char* stored) {
    RETURN_IF_ERROR(file_->ReadAt(layout_.offset + row * stride, rows * stride, stored));
    return DecodeRows(file_->name(), layout_, row, rows, stored,
                      out + (row - first) * layout_.row_bytes());
  });
}

absl::StatusOr<std::vector<std::string>> RowFile::Notes() const {
  std::vector<std::string> notes = layout_.notes;
  if (slow() || (type() != ValueType::kInt64 && type() != ValueType::kUint64)) return notes;
  std::optional<int64_t> inexact;
  RETURN_IF_ERROR(
      InBlocks(0, *layout_.rows, layout_.row_bytes(), [&](int64_t row, int64_t rows, char* raw) {
        if (inexact) return absl::OkStatus();
        RETURN_IF_ERROR(ReadStored(row, rows, raw));
        inexact = FindInexact(type(), raw, rows * layout_.dimensions);
        if (inexact) *inexact = row + *inexact / layout_.dimensions;
        return absl::OkStatus();
      }));
  if (inexact) notes.push_back(InexactNote(RowPlace(file_->name(), *inexact)));
  return notes;
}

}  // namespace shardmeans
