// Decodes the values of a Parquet page, a few at a time.
#ifndef SHARDMEANS_FORMATS_PARQUET_ENCODINGS_H_
#define SHARDMEANS_FORMATS_PARQUET_ENCODINGS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/parquet/schema.h"

namespace shardmeans::parquet {

// Values of one leaf as they are stored, side by side. A bool is one byte.
struct PlainValues {
  int width = 0;  // The leaf's.
  std::string bytes;
  std::vector<int64_t> ends;  // Of each value, if their width varies.

  int64_t size() const { return width > 0 ? bytes.size() / width : ends.size(); }
  std::string_view operator[](int64_t i) const {
    const int64_t start = width > 0 ? i * width : i > 0 ? ends[i - 1] : 0;
    return std::string_view{bytes}.substr(start, width > 0 ? width : ends[i] - start);
  }
};

// What the pages of a chunk take from those before them.
struct EarlierPages {
  PlainValues dictionary;
  // Against the format, Apache's Go writer and old Java ones share a prefix across pages.
  std::string last_value;
};

class ValueDecoder {
 public:
  virtual ~ValueDecoder() = default;

  // Adds the next `count` values to `out`. False if the page is damaged or has fewer.
  virtual bool Append(int64_t count, PlainValues& out) = 0;
};

// Null if `encoding` is unknown, or is not one for this type. `page` and `earlier` must outlive
// the decoder.
std::unique_ptr<ValueDecoder> MakeValueDecoder(int encoding, const Leaf& leaf,
                                               std::string_view page, EarlierPages& earlier);

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_ENCODINGS_H_
