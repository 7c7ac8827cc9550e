#include "client/cli/sample.h"

#include "common/random.h"

namespace shardmeans::cli {

void RowSample::Offer(ValueType type, const RowChunk& chunk) {
  constexpr Random kRandom(0, "plot");
  const int dimensions = rows_.format().dimensions;
  rows_.Reserve(capacity_);
  for (int64_t row = 0; row < chunk.rows; ++row, ++offered_) {
    // Reservoir sampling: the i-th row takes the place of another with probability capacity / i.
    int64_t slot = offered_;
    if (slot < capacity_) {
      rows_.Resize(slot + 1);
      positions_.emplace_back();
    } else {
      slot = static_cast<int64_t>(kRandom.Bits(offered_) % (offered_ + 1));
      if (slot >= capacity_) continue;
    }
    positions_[slot] = offered_;
    ConvertValues(type, chunk.values.data() + row * dimensions * SizeOf(type), dimensions,
                  Precision::kFloat64, rows_[slot]);
  }
}

absl::Status RowSample::ReadStored(int64_t first, int64_t count, char* out) const {
  const std::string_view bytes = rows_.view().Slice(first, count).bytes();
  bytes.copy(out, bytes.size());
  return absl::OkStatus();
}

}  // namespace shardmeans::cli
