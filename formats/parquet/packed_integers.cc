#include "formats/parquet/packed_integers.h"

#include <algorithm>
#include <cstring>

#include "common/value_type.h"

namespace shardmeans::parquet {
namespace {

// A word that is loaded from a byte boundary holds so many bits from any position in that byte.
constexpr int kWordBits = 57;
constexpr uint64_t kMaxCount = uint64_t{1} << 32;  // Above the values of any page.

bool TakeVarint(std::string_view& bytes, uint64_t& value) {
  value = 0;
  for (int shift = 0; shift < 64 && !bytes.empty(); shift += 7) {
    const auto byte = static_cast<uint8_t>(bytes.front());
    bytes.remove_prefix(1);
    value |= uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return true;
  }
  return false;
}

bool TakeZigzag(std::string_view& bytes, uint64_t& value) {
  if (!TakeVarint(bytes, value)) return false;
  value = (value >> 1) ^ -(value & 1);
  return true;
}

// Removes and returns `count` bytes, or all that there are.
std::string_view TakeUpTo(std::string_view& bytes, uint64_t count) {
  const std::string_view taken = bytes.substr(0, count);
  bytes.remove_prefix(taken.size());
  return taken;
}

// At least kWordBits bits from position `bit`, with zeros after the end.
uint64_t WordAt(std::string_view bytes, int64_t bit) {
  const size_t byte = bit / 8;
  uint64_t word = 0;
  if (byte + sizeof(word) <= bytes.size()) {
    word = LoadValue<uint64_t>(&bytes[byte]);
  } else if (byte < bytes.size()) {
    std::memcpy(&word, &bytes[byte], bytes.size() - byte);
  }
  return word >> bit % 8;
}

uint64_t LowBits(uint64_t word, int width) {
  return width == 64 ? word : word & ((uint64_t{1} << width) - 1);
}

template <typename T>
void Unpack(std::string_view bytes, int64_t bit, int width, std::span<T> out) {
  const uint64_t mask = LowBits(~uint64_t{0}, width);
  const size_t in_word = kWordBits / width;
  for (size_t at = 0; at < out.size();) {
    uint64_t word = WordAt(bytes, bit + at * width);
    for (const size_t end = std::min(out.size(), at + in_word); at < end; ++at, word >>= width) {
      out[at] = word & mask;
    }
  }
}

}  // namespace

std::optional<std::string_view> TakeCounted(std::string_view& bytes) {
  if (bytes.size() < sizeof(uint32_t)) return std::nullopt;
  const auto length = LoadValue<uint32_t>(bytes.data());
  bytes.remove_prefix(sizeof(uint32_t));
  if (length > bytes.size()) return std::nullopt;
  return TakeUpTo(bytes, length);
}

RunDecoder RunDecoder::OfBits(std::string_view bytes) {
  RunDecoder decoder({}, 1);
  decoder.packed_ = bytes;
  decoder.left_ = 8 * bytes.size();
  return decoder;
}

bool RunDecoder::StartRun() {
  uint64_t header = 0;
  if (!TakeVarint(rest_, header) || header / 2 > kMaxCount) return false;
  left_ = header / 2;
  packed_ = {};
  repeated_ = 0;
  bit_ = 0;
  if (header % 2 == 0) {
    const size_t bytes = (width_ + 7) / 8;
    if (rest_.size() < bytes) return false;
    repeated_ = WordAt(TakeUpTo(rest_, bytes), 0);
  } else {
    // The count is of groups of eight. Some writers do not pad the last one.
    packed_ = TakeUpTo(rest_, left_ * width_);
    left_ = width_ == 0 ? 8 * left_ : 8 * std::ssize(packed_) / width_;
  }
  return true;
}

template <typename T>
bool RunDecoder::Read(std::span<T> out) {
  while (!out.empty()) {
    if (left_ == 0 && !StartRun()) return false;
    const std::span<T> some = out.first(std::min(left_, std::ssize(out)));
    if (packed_.empty()) {
      std::fill(some.data(), some.data() + some.size(), static_cast<T>(repeated_));
    } else {
      Unpack(packed_, bit_, width_, some);
      bit_ += some.size() * width_;
    }
    left_ -= some.size();
    out = out.subspan(some.size());
  }
  return true;
}

template bool RunDecoder::Read(std::span<uint8_t>);
template bool RunDecoder::Read(std::span<uint32_t>);

DeltaDecoder::DeltaDecoder(std::string_view bytes) : rest_(bytes) {
  uint64_t block_values = 0;
  uint64_t count = 0;
  sound_ = TakeVarint(rest_, block_values) && TakeVarint(rest_, miniblocks_) &&
           TakeVarint(rest_, count) && TakeZigzag(rest_, last_) && block_values <= kMaxCount &&
           miniblocks_ > 0 && miniblocks_ <= block_values && block_values % (8 * miniblocks_) == 0;
  if (!sound_ || count == 0) return;
  miniblock_values_ = block_values / miniblocks_;
  first_unread_ = true;
  later_values_ = count - 1;
}

bool DeltaDecoder::StartMiniblock() {
  if (later_values_ == 0) return false;
  if (widths_.empty()) {
    if (!TakeZigzag(rest_, least_delta_) || rest_.size() < miniblocks_) return false;
    widths_ = TakeUpTo(rest_, miniblocks_);
  }
  width_ = static_cast<uint8_t>(TakeUpTo(widths_, 1)[0]);
  packed_ = TakeUpTo(rest_, miniblock_values_ / 8 * width_);
  bit_ = 0;
  left_ = std::min(miniblock_values_, later_values_);
  later_values_ -= left_;
  return width_ <= 64 && left_ * width_ <= 8 * packed_.size();
}

bool DeltaDecoder::Next(uint64_t& value) {
  if (first_unread_) {
    first_unread_ = false;
  } else {
    if (left_ == 0 && !StartMiniblock()) return false;
    uint64_t word = WordAt(packed_, bit_);
    if (width_ > kWordBits) word |= WordAt(packed_, bit_ + 32) << 32;
    last_ += least_delta_ + LowBits(word, width_);
    bit_ += width_;
    --left_;
  }
  value = last_;
  return true;
}

std::optional<std::string_view> DeltaDecoder::Following() const {
  DeltaDecoder ahead = *this;
  while (ahead.later_values_ > 0) {
    if (!ahead.StartMiniblock()) return std::nullopt;
  }
  return sound_ ? std::optional(ahead.rest_) : std::nullopt;
}

}  // namespace shardmeans::parquet
