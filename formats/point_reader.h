// Reads points in any supported format, in order and in bounded memory. See docs/formats.md.
#ifndef SHARDMEANS_FORMATS_POINT_READER_H_
#define SHARDMEANS_FORMATS_POINT_READER_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "common/value_type.h"
#include "formats/byte_stream.h"
#include "formats/fields.h"
#include "formats/folder.h"
#include "formats/input_file.h"

namespace shardmeans {

struct ReadOptions {
  // Names, numbers from 1, or ranges such as "2-5", separated by commas. Empty means the numeric
  // columns.
  std::string columns;
  // The name or number of a column that holds weights instead of a coordinate.
  std::string weight_column;
  // Whether a missing value or a null is passed on as NaN. Otherwise it is an error. NaN and
  // infinity in a binary file are always passed on.
  bool skip_missing = false;
  // An input whose values take more bytes than this is refused as soon as that is known.
  int64_t max_bytes = int64_t{1} << 44;

  // Without `columns`, a column that is named as an id and holds distinct integers is left out.
  // These three overrule that, so that the points can match a model or a start.
  // The names of the model's columns. A column named as an id is used if and only if it is listed.
  std::vector<std::string> expected_columns;
  // The width of a model without names, or 0. Ids are used if the points then have this width.
  int expected_dimensions = 0;
  // Whether ids are always used, as they are in a model's own file of centers.
  bool keep_ids = false;
  // Whether a text table holds costs, with a column for each site: see tables/cost_matrix.h. With
  // `skip_missing`, infinity is then passed on as NaN too.
  bool costs = false;
  // Opens each file that a path names, every time that it is needed. Thread-safe.
  std::function<absl::StatusOr<ByteStream>(const std::string& path)> open_file = ByteStream::Open;
  FolderLister list_folder = ListFolder;
};

// Whole rows, about 1 MiB of them at most. Valid until the reader's next call.
struct RowChunk {
  int64_t rows = 0;
  std::string_view values;          // Of the reader's type, little-endian, side by side.
  std::span<const double> weights;  // One for each row if there is a weight column.

  static RowChunk Of(std::span<const double> values, int dimensions,
                     std::span<const double> weights) {
    return {std::ssize(values) / dimensions,
            {reinterpret_cast<const char*>(values.data()), values.size_bytes()},
            weights};
  }
};

// Whatever is wrong with the input is INVALID_ARGUMENT, with the file, the place and the fix.
class PointReader {
 public:
  // Reads files, folders (their files, by name) and "-" (standard input) as one dataset. Among
  // several files, one without rows is left out with a note.
  static absl::StatusOr<std::unique_ptr<PointReader>> Open(const std::vector<std::string>& paths,
                                                           const ReadOptions& options = {});
  // Reads one file that is already open, and opens no other.
  static absl::StatusOr<std::unique_ptr<PointReader>> Open(InputFile file,
                                                           const ReadOptions& options = {});

  virtual ~PointReader() = default;

  // These three are fixed once the reader is open. A table is float64.
  virtual ValueType type() const = 0;
  virtual int dimensions() const = 0;
  // One name in UTF-8 for each dimension, or none.
  virtual std::vector<std::string> column_names() const = 0;

  // The next rows; none at the end. An input without any row is an error.
  virtual absl::StatusOr<RowChunk> Next() = 0;

  // Sentences for the user on what was left out or assumed. Complete once the end is reached.
  virtual std::vector<std::string> notes() const = 0;

  // All columns of the input in its order, whether they are coordinates or not. An array has none.
  virtual std::vector<Field> fields() const { return {}; }

  // Reads the whole input in place of `Next`, and visits its rows in order with the values of the
  // `chosen` positions in `fields`, which are distinct and in any order. The rows that are points
  // are exactly those that `Next` would return. Columns that are not chosen need not be decoded.
  virtual absl::Status ReadFields(std::span<const int> chosen, FieldVisitor visit);
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_POINT_READER_H_
