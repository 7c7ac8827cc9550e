// Decompression of gzip streams, with limits that end one which would never end.
#ifndef SHARDMEANS_FORMATS_GZIP_H_
#define SHARDMEANS_FORMATS_GZIP_H_

#include <cstdint>
#include <string_view>

#include "formats/byte_stream.h"

namespace shardmeans {

// Beyond its first kFreeExpansionBytes, compressed input may grow by at most kMaxExpansion times.
// Real points stay far below that, and a repeated pattern goes above it at any level of gzip.
inline constexpr int64_t kFreeExpansionBytes = int64_t{32} << 20;
inline constexpr int64_t kMaxExpansion = 200;

inline bool IsGzip(std::string_view start) { return start.starts_with("\x1f\x8b\x08"); }

// The contents of all the members of `compressed`. Checksums are verified.
ByteStream Gunzip(ByteStream compressed);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_GZIP_H_
