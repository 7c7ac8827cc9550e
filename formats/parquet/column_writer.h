// Turns the values of one column into Parquet's pages.
#ifndef SHARDMEANS_FORMATS_PARQUET_COLUMN_WRITER_H_
#define SHARDMEANS_FORMATS_PARQUET_COLUMN_WRITER_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "formats/fields.h"
#include "formats/parquet/metadata_types.h"

namespace shardmeans::parquet {

// `message` in Thrift's compact protocol.
std::string Serialized(const apache::thrift::TBase& message);

class ColumnWriter {
 public:
  // A page's size must fit an int32, also if Snappy makes it larger.
  static constexpr size_t kMostValueBytes = size_t{1} << 28;

  explicit ColumnWriter(const Field& field);

  // The column's elements of the file's schema: one, or the three levels of a list.
  const std::vector<SchemaElement>& schema() const { return schema_; }

  // Adds the next row's value.
  void Add(const FieldValue& value);

  // Ends the column's part of a row group, and moves its bytes to `bytes`. They must be written at
  // `offset` of the file.
  ColumnChunk TakeChunk(int64_t offset, std::string& bytes);

 private:
  // A page's repetition or definition levels, as runs of equal ones.
  class LevelRuns {
   public:
    void Add(char level, int64_t count);
    // Appends their length and their bytes to `page`, and starts anew.
    void MoveTo(std::string& page);

   private:
    void EndRun();

    std::string runs_;
    char level_ = 0;
    uint64_t count_ = 0;
  };

  void AddList(std::string_view values);
  void AddNumbers(std::string_view values);
  void AddScalar(std::string_view value);
  void EndPage();

  FieldType type_;
  std::vector<SchemaElement> schema_;

  LevelRuns repetitions_;
  LevelRuns definitions_;
  std::string values_;
  int32_t page_entries_ = 0;  // Values, nulls and empty lists.
  int32_t page_bits_ = 0;     // The booleans in `values_`.

  std::string pages_;
  int64_t chunk_entries_ = 0;
  int64_t uncompressed_bytes_ = 0;
};

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_COLUMN_WRITER_H_
