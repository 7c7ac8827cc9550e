#include "common/rows.h"

#include <utility>

namespace shardmeans {

Rows::Rows(RowFormat format, std::string_view bytes)
    : Rows(format, static_cast<int64_t>(bytes.size()) / format.bytes()) {
  if (count_ > 0) std::memcpy(buffer_.data(), bytes.data(), count_ * format.bytes());
}

void Rows::Reserve(int64_t capacity) {
  if (capacity <= capacity_) return;
  Buffer larger(capacity * format_.bytes());
  if (count_ > 0) std::memcpy(larger.data(), buffer_.data(), count_ * format_.bytes());
  buffer_ = std::move(larger);
  capacity_ = capacity;
}

void Rows::Resize(int64_t count) {
  Reserve(count);
  count_ = count;
}

void Rows::Append(const char* row) {
  if (count_ == capacity_) Reserve(capacity_ + capacity_ / 2 + 1);
  Assign(count_++, row);
}

}  // namespace shardmeans
