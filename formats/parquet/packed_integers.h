// Parquet's two ways to pack integers. Each decoder goes on where its last call ended, and sets no
// memory aside. A call returns false if the bytes are damaged or end too soon.
#ifndef SHARDMEANS_FORMATS_PARQUET_PACKED_INTEGERS_H_
#define SHARDMEANS_FORMATS_PARQUET_PACKED_INTEGERS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

namespace shardmeans::parquet {

// Removes from `bytes` a 4-byte length and that many bytes, and returns the latter.
std::optional<std::string_view> TakeCounted(std::string_view& bytes);

// The encoding RLE, of levels and dictionary indexes: runs that either repeat one value or pack
// many, with `width` <= 32 bits each.
class RunDecoder {
 public:
  RunDecoder() = default;
  RunDecoder(std::string_view bytes, int width) : rest_(bytes), width_(width) {}
  // One packed run without a header, as plain booleans are.
  static RunDecoder OfBits(std::string_view bytes);

  // T is uint8_t or uint32_t.
  template <typename T>
  bool Read(std::span<T> out);

 private:
  bool StartRun();

  std::string_view rest_;
  int width_ = 0;
  int64_t left_ = 0;  // In this run.
  uint32_t repeated_ = 0;
  std::string_view packed_;  // Empty in a run that repeats.
  int64_t bit_ = 0;
};

// The encoding DELTA_BINARY_PACKED: blocks of differences, in miniblocks of one width each. The
// sums wrap around, so the low half of a result is right for 32-bit values too.
class DeltaDecoder {
 public:
  explicit DeltaDecoder(std::string_view bytes);

  bool Next(uint64_t& value);
  // The bytes after the last value.
  std::optional<std::string_view> Following() const;

 private:
  bool StartMiniblock();

  std::string_view rest_;
  bool sound_ = false;
  uint64_t miniblocks_ = 0;  // In a block.
  uint64_t miniblock_values_ = 0;
  bool first_unread_ = false;
  uint64_t later_values_ = 0;  // After this miniblock.
  uint64_t last_ = 0;
  uint64_t least_delta_ = 0;
  std::string_view widths_;  // Of the block's later miniblocks.
  std::string_view packed_;
  int width_ = 0;
  int64_t bit_ = 0;
  uint64_t left_ = 0;  // In this miniblock.
};

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_PACKED_INTEGERS_H_
