// Decompression of a Parquet page, by the codecs' own libraries.
#ifndef SHARDMEANS_FORMATS_PARQUET_CODECS_H_
#define SHARDMEANS_FORMATS_PARQUET_CODECS_H_

#include <span>
#include <string_view>

namespace shardmeans::parquet {

// `codec` is a CompressionCodec. Of those, only LZO is not known.
bool IsKnownCodec(int codec);

// Returns whether `compressed` is sound and fills `out` exactly. Both are shorter than 2 GiB.
bool DecompressPage(int codec, std::string_view compressed, std::span<char> out);

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_CODECS_H_
