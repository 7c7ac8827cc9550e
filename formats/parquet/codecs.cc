#include "formats/parquet/codecs.h"

#include <brotli/decode.h>
#include <lz4.h>
#include <snappy.h>
#include <zstd.h>

#define ZLIB_CONST
#include <zlib.h>

#include "common/value_type.h"
#include "formats/parquet/metadata_types.h"

namespace shardmeans::parquet {
namespace {

bool FromSnappy(std::string_view in, std::span<char> out) {
  size_t size = 0;
  return snappy::GetUncompressedLength(in.data(), in.size(), &size) && size == out.size() &&
         snappy::RawUncompress(in.data(), in.size(), out.data());
}

// A page may have several members.
bool FromGzip(std::string_view in, std::span<char> out) {
  constexpr int kGzipOrZlib = 32;
  z_stream zlib{};
  if (inflateInit2(&zlib, MAX_WBITS + kGzipOrZlib) != Z_OK) return false;
  zlib.next_in = reinterpret_cast<const Bytef*>(in.data());
  zlib.avail_in = in.size();
  zlib.next_out = reinterpret_cast<Bytef*>(out.data());
  zlib.avail_out = out.size();
  int result = Z_OK;
  while ((result = inflate(&zlib, Z_FINISH)) == Z_STREAM_END && zlib.avail_out > 0) {
    inflateReset(&zlib);
  }
  inflateEnd(&zlib);
  return result == Z_STREAM_END;
}

bool FromBrotli(std::string_view in, std::span<char> out) {
  size_t size = out.size();
  return BrotliDecoderDecompress(in.size(), reinterpret_cast<const uint8_t*>(in.data()), &size,
                                 reinterpret_cast<uint8_t*>(out.data())) ==
             BROTLI_DECODER_RESULT_SUCCESS &&
         size == out.size();
}

bool FromLz4(std::string_view in, std::span<char> out) {
  return LZ4_decompress_safe(in.data(), out.data(), in.size(), out.size()) == std::ssize(out);
}

// Hadoop puts two big-endian lengths before each block: the plain one, and the compressed one.
bool FromHadoopLz4(std::string_view in, std::span<char> out) {
  while (in.size() >= 8) {
    const uint32_t plain = __builtin_bswap32(LoadValue<uint32_t>(in.data()));
    const uint32_t compressed = __builtin_bswap32(LoadValue<uint32_t>(in.data() + 4));
    in.remove_prefix(8);
    if (plain > out.size() || compressed > in.size() ||
        !FromLz4(in.substr(0, compressed), out.first(plain))) {
      return false;
    }
    in.remove_prefix(compressed);
    out = out.subspan(plain);
  }
  return in.empty() && out.empty();
}

}  // namespace

bool IsKnownCodec(int codec) {
  return codec >= 0 && codec <= CompressionCodec::LZ4_RAW && codec != CompressionCodec::LZO;
}

bool DecompressPage(int codec, std::string_view compressed, std::span<char> out) {
  switch (codec) {
    case CompressionCodec::SNAPPY:
      return FromSnappy(compressed, out);
    case CompressionCodec::GZIP:
      return FromGzip(compressed, out);
    case CompressionCodec::BROTLI:
      return FromBrotli(compressed, out);
    case CompressionCodec::LZ4:  // Writers disagreed on what this means, and so LZ4_RAW was added.
      return FromHadoopLz4(compressed, out) || FromLz4(compressed, out);
    case CompressionCodec::LZ4_RAW:
      return FromLz4(compressed, out);
    case CompressionCodec::ZSTD:
      return ZSTD_decompress(out.data(), out.size(), compressed.data(), compressed.size()) ==
             out.size();
    default:
      return false;
  }
}

}  // namespace shardmeans::parquet
