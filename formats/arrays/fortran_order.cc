#include "formats/arrays/fortran_order.h"

#include <algorithm>
#include <cstring>
#include <vector>

#include "common/status.h"

namespace shardmeans {
namespace {

// A band of rows takes one read for each column, so a larger one makes fewer, longer reads.
constexpr int64_t kBandBytes = 8 << 20;

// Where the element that is `column` in C order stands in Fortran order.
int64_t FortranColumn(int64_t column, const std::vector<int64_t>& axes) {
  int64_t stored = 0;
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    stored = stored * *axis + column % *axis;
    column /= *axis;
  }
  return stored;
}

class TransposingSource : public ByteSource {
 public:
  TransposingSource(std::shared_ptr<const InputFile> file, Layout layout)
      : file_(std::move(file)), layout_(std::move(layout)) {}

  absl::StatusOr<int64_t> Read(char* out, int64_t capacity) override {
    if (unread_.empty()) RETURN_IF_ERROR(ReadBand());
    const size_t bytes = unread_.copy(out, capacity);
    unread_.remove_prefix(bytes);
    return bytes;
  }

 private:
  absl::Status ReadBand() {
    const int64_t stride = layout_.stride();
    const int64_t element = layout_.stored_value_bytes() * layout_.parts;
    const int64_t rows = std::min(*layout_.rows - next_row_, kBandBytes / stride);
    band_.resize(rows * stride);
    std::string values(rows * element, '\0');
    for (int64_t column = 0; column < stride / element; ++column) {
      const int64_t first = FortranColumn(column, layout_.fortran_axes) * *layout_.rows + next_row_;
      RETURN_IF_ERROR(
          file_->ReadAt(layout_.offset + first * element, values.size(), values.data()));
      for (int64_t row = 0; row < rows; ++row) {
        std::memcpy(&band_[row * stride + column * element], &values[row * element], element);
      }
    }
    next_row_ += rows;
    unread_ = band_;
    return absl::OkStatus();
  }

  std::shared_ptr<const InputFile> file_;
  Layout layout_;
  int64_t next_row_ = 0;
  std::string band_;
  std::string_view unread_;
};

}  // namespace

absl::StatusOr<ByteStream> TransposeToRows(ByteStream stream, Layout layout) {
  const std::string name = stream.name();
  const int64_t bytes = layout.offset + *layout.rows * layout.stride();
  ASSIGN_OR_RETURN(const auto file, LocalCopy(std::move(stream), bytes));
  if (!file) return TrailingBytes(name, layout);
  RETURN_IF_ERROR(FitToSize(name, *file->size(), layout));
  return ByteStream(name, std::make_unique<TransposingSource>(file, std::move(layout)));
}

}  // namespace shardmeans
