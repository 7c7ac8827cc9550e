// Reads the pages of one column in one row group, and decompresses them.
#ifndef SHARDMEANS_FORMATS_PARQUET_PAGE_READER_H_
#define SHARDMEANS_FORMATS_PARQUET_PAGE_READER_H_

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/input_file.h"
#include "formats/parquet/schema.h"

namespace shardmeans::parquet {

class PageHeader;

// Where a column's pages lie in one row group.
struct Chunk {
  int64_t start = 0;
  int64_t end = 0;  // Only limits reading ahead, since old writers get it wrong.
  int64_t slots = 0;
  int codec = 0;
};

// Valid until the next page is read.
struct Page {
  bool is_dictionary = false;
  int64_t slots = 0;  // Or the entries of a dictionary.
  int encoding = 0;
  std::string_view repetitions;  // Both kinds of level are in the encoding RLE.
  std::string_view definitions;
  std::string_view values;
};

class PageReader {
 public:
  // `file` and `leaf` must outlive the reader. `readers` says how many columns are read side by
  // side: they share what may be spent on buffers.
  PageReader(const InputFile& file, const Leaf& leaf, const Chunk& chunk, int readers);

  // The caller counts slots to know whether there is one.
  absl::StatusOr<Page> Next();

  // "<file>: column <name>", and the error for a fault in the page that was last read.
  std::string Place() const;
  absl::Status DamagedPage(const std::string& what) const;

 private:
  absl::StatusOr<std::string_view> Fetch(int64_t bytes);
  absl::Status ReadHeader(PageHeader& header);
  absl::StatusOr<std::string_view> Unpack(std::string_view stored, int64_t bytes);
  absl::StatusOr<Page> OpenVersion1(const PageHeader& header, std::string_view stored);
  absl::StatusOr<Page> OpenVersion2(const PageHeader& header, std::string_view stored);

  const InputFile& file_;
  const Leaf& leaf_;
  Chunk chunk_;
  int64_t read_ahead_bytes_;
  int64_t free_expansion_bytes_;
  int64_t page_start_ = 0;
  int64_t offset_;
  std::string buffer_;  // Its first bytes are those of the file from `buffer_start_`.
  int64_t buffer_start_;
  int64_t buffer_end_;
  std::string unpacked_;
};

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_PAGE_READER_H_
