#include "worker/steps/kept_input.h"

#include <algorithm>
#include <array>
#include <mutex>
#include <optional>

#include "common/random.h"
#include "common/status.h"
#include "worker/runtime/stash.h"
#include "worker/steps/input.h"

namespace shardmeans {
namespace {

// Rows that are kept in memory need no buffer, so they are read in longer calls. More would save
// round trips, and have threads wait for each other where their runs meet.
constexpr int kBlocksReadTogether = 4;

// A table that reads each block of one range from its source at most once.
class KeptRange : public RowSource {
 public:
  // In memory if `scratch` is null.
  KeptRange(const RowSource& source, RowRange range, int64_t block_rows,
            std::shared_ptr<Scratch> scratch)
      : source_(source),
        range_(range),
        block_rows_(block_rows),
        row_bytes_(source.shape().stored_row_bytes()),
        scratch_(std::move(scratch)),
        blocks_(BlockCount(range, block_rows)) {
    if (scratch_ == nullptr) {
      memory_ = Buffer(range.count * row_bytes_);
    } else {
      first_offset_ = scratch_->Allocate(range.count * row_bytes_);
    }
  }

  const RowSource& source() const { return source_; }
  TableShape shape() const override { return source_.shape(); }
  bool slow() const override { return true; }  // It is, the first time.

  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override {
    if (!Holds(first) || !Holds(first + count - 1)) return source_.ReadStored(first, count, out);
    Buffer buffer;
    for (int64_t row = first; row < first + count;) {
      const RowRange block = BlockAround(row);
      ASSIGN_OR_RETURN(const char* bytes, Fetch(block, buffer));
      const int64_t rows = std::min(first + count, block.first + block.count) - row;
      out = std::copy_n(bytes + (row - block.first) * row_bytes_, rows * row_bytes_, out);
      row += rows;
    }
    return absl::OkStatus();
  }

  absl::Status GatherStored(std::span<const int64_t> rows, char* out) const override {
    if (!std::ranges::all_of(rows, [&](int64_t row) { return Holds(row); })) {
      return source_.GatherStored(rows, out);
    }
    Buffer buffer;
    RowRange block;
    const char* bytes = nullptr;
    for (const int64_t row : rows) {
      if (row < block.first || row >= block.first + block.count) {
        block = BlockAround(row);
        ASSIGN_OR_RETURN(bytes, Fetch(block, buffer));
      }
      out = std::copy_n(bytes + (row - block.first) * row_bytes_, row_bytes_, out);
    }
    return absl::OkStatus();
  }

 private:
  bool Holds(int64_t row) const { return row >= range_.first && row < range_.first + range_.count; }
  RowRange BlockAround(int64_t row) const {
    return BlockOf(range_, (row - range_.first) / block_rows_, block_rows_);
  }

  // Returns a block's rows, which may lie in `buffer`.
  absl::StatusOr<const char*> Fetch(RowRange rows, Buffer& buffer) const {
    const int64_t offset = (rows.first - range_.first) * row_bytes_;
    const int64_t size = rows.count * row_bytes_;
    const bool on_disk = scratch_ != nullptr;
    if (on_disk && buffer.data() == nullptr) buffer = Buffer(block_rows_ * row_bytes_);
    char* bytes = on_disk ? buffer.data() : memory_.data() + offset;
    const int64_t index = (rows.first - range_.first) / block_rows_;
    ScratchPiece& block = blocks_[index];
    const std::lock_guard lock(mutexes_[Mix(index) % mutexes_.size()]);
    if (block.size == 0) {
      RETURN_IF_ERROR(source_.ReadStored(rows.first, rows.count, bytes));
      block = on_disk ? scratch_->Write(first_offset_ + offset, {bytes, static_cast<size_t>(size)})
                      : ScratchPiece{.size = size};
    } else if (on_disk) {
      scratch_->Read(block, bytes);
    }
    return bytes;
  }

  const RowSource& source_;
  const RowRange range_;
  const int64_t block_rows_;
  const int64_t row_bytes_;
  const std::shared_ptr<Scratch> scratch_;
  int64_t first_offset_ = 0;
  Buffer memory_;
  mutable Vec<ScratchPiece> blocks_;  // Empty until it is read, and then it never changes.
  // Each guards some of the blocks. They are many, so that threads seldom wait for another's read.
  mutable std::array<std::mutex, 1024> mutexes_;
};

struct KeptInput {
  std::optional<KeptRange> points;
  std::optional<KeptRange> weights;
};

int64_t SlowRowBytes(const RowSource* table) {
  return table != nullptr && table->slow() ? table->shape().stored_row_bytes() : 0;
}

}  // namespace

void KeepSlowInput(Shard& shard, int64_t memory_bytes, int64_t scratch_bytes) {
  Input& input = shard.Get<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  const int64_t bytes = range.count * (SlowRowBytes(input.points) + SlowRowBytes(input.weights));
  if (bytes == 0 || bytes > std::max(memory_bytes, scratch_bytes)) return;
  const auto scratch = bytes <= memory_bytes ? nullptr : std::make_shared<Scratch>(shard.links());
  // Whole blocks of the survey, so that each of its threads reads on from where it stopped.
  const int64_t block_rows =
      BlockRows(input.points->shape().format) * (scratch == nullptr ? kBlocksReadTogether : 1);
  const auto keep = [&](std::optional<KeptRange>& kept, const RowSource*& table) {
    if (SlowRowBytes(table) == 0) return;
    if (!kept) kept.emplace(*table, range, block_rows, scratch);
    table = &*kept;
  };
  KeptInput& kept = shard.State<KeptInput>();
  keep(kept.points, input.points);
  keep(kept.weights, input.weights);
}

void DropKeptInput(Shard& shard) {
  const KeptInput* kept = shard.Find<KeptInput>();
  if (kept == nullptr) return;
  Input& input = shard.Get<Input>();
  if (kept->points) input.points = &kept->points->source();
  if (kept->weights) input.weights = &kept->weights->source();
  shard.Drop<KeptInput>();
}

}  // namespace shardmeans
