#include "formats/arrays/array_reader.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>

#include "common/status.h"
#include "formats/arrays/fortran_order.h"
#include "formats/columns.h"

namespace shardmeans {
namespace {

class ArrayReader : public PointReader {
 public:
  ArrayReader(ByteStream rows, Layout layout, ColumnChoice choice, bool skip_missing)
      : stream_(std::move(rows)),
        layout_(std::move(layout)),
        choice_(std::move(choice)),
        skip_missing_(skip_missing) {}

  ValueType type() const override { return layout_.type; }
  int dimensions() const override {
    return choice_.coordinates.empty() ? layout_.dimensions : choice_.coordinates.size();
  }
  std::vector<std::string> column_names() const override { return {}; }
  std::vector<std::string> notes() const override { return layout_.notes; }

  absl::StatusOr<RowChunk> Next() override {
    ASSIGN_OR_RETURN(RowChunk chunk, NextWholeRows());
    if (choice_.weight) TakeWeights(chunk);
    if (!choice_.coordinates.empty()) TakeCoordinates(chunk);
    if (choice_.weight && skip_missing_) SkipMissingWeights();
    NoteInexact(chunk);
    next_row_ += chunk.rows;
    return chunk;
  }

 private:
  absl::StatusOr<RowChunk> NextWholeRows() {
    const int64_t stride = layout_.stride();
    int64_t wanted = std::max<int64_t>(1, kChunkBytes / (stride + (choice_.weight ? 8 : 0)));
    if (layout_.rows) wanted = std::min(wanted, *layout_.rows - next_row_);
    if (wanted == 0 && layout_.shares_file) {
      // A compressed stream is verified only at its end.
      if (!stream_.file()) RETURN_IF_ERROR(stream_.Discard(std::numeric_limits<int64_t>::max()));
      return RowChunk{};
    }
    ASSIGN_OR_RETURN(const std::string_view stored,
                     stream_.Peek(std::max<int64_t>(1, wanted * stride)));
    if (wanted == 0 && !stored.empty()) return TrailingBytes(stream_.name(), layout_);
    const int64_t rows = stored.size() / stride;
    if (layout_.rows ? rows < wanted : stored.size() % stride != 0) {
      return CutOff(stream_.name(), layout_, next_row_ * stride + stored.size());
    }
    stream_.Skip(stored.size());
    if (layout_.plain()) return RowChunk{rows, stored};
    decoded_.resize(rows * layout_.row_bytes());
    RETURN_IF_ERROR(
        DecodeRows(stream_.name(), layout_, next_row_, rows, stored.data(), decoded_.data()));
    return RowChunk{rows, decoded_};
  }

  const char* ValueAt(const RowChunk& whole, int64_t row, int column) const {
    return &whole.values[row * layout_.row_bytes() + column * SizeOf(type())];
  }

  void TakeWeights(RowChunk& chunk) {
    weights_.resize(chunk.rows);
    for (int64_t row = 0; row < chunk.rows; ++row) {
      ConvertValues(type(), ValueAt(chunk, row, *choice_.weight), 1, Precision::kFloat64,
                    reinterpret_cast<char*>(&weights_[row]));
    }
    chunk.weights = weights_;
  }

  void TakeCoordinates(RowChunk& chunk) {
    const int size = SizeOf(type());
    chosen_.clear();
    for (int64_t row = 0; row < chunk.rows; ++row) {
      for (const int column : choice_.coordinates)
        chosen_.append(ValueAt(chunk, row, column), size);
    }
    chunk.values = chosen_;
  }

  // A row without a weight becomes a row of NaNs.
  void SkipMissingWeights() {
    const int64_t row_bytes = int64_t{dimensions()} * SizeOf(type());
    for (size_t row = 0; row < weights_.size(); ++row) {
      if (!std::isnan(weights_[row])) continue;
      weights_[row] = 0;
      std::memset(&chosen_[row * row_bytes], kNanByte, row_bytes);
    }
  }

  void NoteInexact(const RowChunk& chunk) {
    if (noted_inexact_) return;
    const auto at = FindInexact(type(), chunk.values.data(), chunk.rows * dimensions());
    if (!at) return;
    layout_.notes.push_back(InexactNote(RowPlace(stream_.name(), next_row_ + *at / dimensions())));
    noted_inexact_ = true;
  }

  ByteStream stream_;
  Layout layout_;
  ColumnChoice choice_;  // Without coordinates, rows are passed on whole.
  bool skip_missing_;
  int64_t next_row_ = 0;
  bool noted_inexact_ = false;
  std::string decoded_;
  std::string chosen_;
  std::vector<double> weights_;
};

}  // namespace

absl::Status RequireRows(ByteStream& stream, const Layout& layout) {
  if (layout.rows != 0) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::string_view start, stream.Peek(layout.offset + 1));
  if (start.size() <= layout.offset)
    return NoRows(stream.name(), "the array is empty: it has 0 rows");
  return BadInput(stream.name(), "its header says that the array is empty, but data follows; ",
                  "write the file again");
}

absl::StatusOr<std::unique_ptr<PointReader>> ReadArray(ByteStream stream, Layout layout,
                                                       const ReadOptions& options) {
  ColumnChoice choice;
  if (!options.columns.empty() || !options.weight_column.empty()) {
    std::vector<int> all(layout.dimensions);
    std::iota(all.begin(), all.end(), 0);
    ASSIGN_OR_RETURN(
        choice, ChooseColumns(stream.name(), std::vector<std::string>(all.size()), all, options));
  }
  const int64_t kept_bytes = choice.coordinates.empty()
                                 ? layout.row_bytes()
                                 : choice.coordinates.size() * SizeOf(layout.type);
  if (layout.rows.value_or(0) > options.max_bytes / kept_bytes) {
    return TooLarge(absl::StrCat(stream.name(), ": the header claims ", *layout.rows, " rows of ",
                                 layout.dimensions, " values"),
                    options.max_bytes);
  }
  if (layout.fortran_axes.empty()) {
    RETURN_IF_ERROR(stream.Discard(layout.offset));
  } else {
    ASSIGN_OR_RETURN(stream, TransposeToRows(std::move(stream), layout));
  }
  return std::make_unique<ArrayReader>(std::move(stream), std::move(layout), std::move(choice),
                                       options.skip_missing);
}

}  // namespace shardmeans
