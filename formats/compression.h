// Decompression of gzip and Zstandard streams, with limits that end one which would never end.
#ifndef SHARDMEANS_FORMATS_COMPRESSION_H_
#define SHARDMEANS_FORMATS_COMPRESSION_H_

#include <cstdint>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

namespace shardmeans {

// Beyond its first kFreeExpansionBytes, compressed input may grow by at most kMaxExpansion times.
// Real points stay far below that, and a repeated pattern goes above it at any level of gzip.
inline constexpr int64_t kFreeExpansionBytes = int64_t{32} << 20;
inline constexpr int64_t kMaxExpansion = 200;

// Whether these first bytes of a file are those of gzip or Zstandard.
bool IsCompressed(std::string_view start);

// The contents of all the members or frames of `compressed`. Checksums are verified.
absl::StatusOr<ByteStream> Decompress(ByteStream compressed);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_COMPRESSION_H_
