// A file whose rows lie at a fixed stride, read where it is.
#ifndef SHARDMEANS_FORMATS_ROW_FILE_H_
#define SHARDMEANS_FORMATS_ROW_FILE_H_

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "common/row_source.h"
#include "common/value_type.h"
#include "formats/input_file.h"
#include "formats/layout.h"

namespace shardmeans {

class RowFile : public RowSource {
 public:
  // Opens C-order .npy, IDX, fvecs, bvecs, ivecs, fbin, ibin, u8bin or i8bin. Returns null for any
  // other input, which needs a PointReader; nothing of it has then been consumed. A file that is
  // empty, cut off or has a bad header is INVALID_ARGUMENT.
  static absl::StatusOr<std::unique_ptr<RowFile>> Open(InputFile file);
  static absl::StatusOr<std::unique_ptr<RowFile>> Open(std::shared_ptr<const InputFile> file);
  // The same by path. Also null for a folder, a pipe or "-", which it does not open.
  static absl::StatusOr<std::unique_ptr<RowFile>> Open(const std::string& path);

  // Opens a file of nothing but `rows` (possibly 0) little-endian rows.
  static absl::StatusOr<std::unique_ptr<RowFile>> OpenRaw(InputFile file, ValueType type,
                                                          int64_t rows, int dimensions);

  TableShape shape() const override;
  bool slow() const override { return file_->remote(); }
  bool Cached() const override { return file_->Cached(); }
  absl::Status ReadStored(int64_t first, int64_t count, char* out) const override;

  ValueType type() const { return layout_.type; }

  // Sentences for the user on how the file is read. Scans a local file of 64-bit integers.
  absl::StatusOr<std::vector<std::string>> Notes() const;

  const InputFile& file() const { return *file_; }

 private:
  RowFile(std::shared_ptr<const InputFile> file, Layout layout)
      : file_(std::move(file)), layout_(std::move(layout)) {}

  std::shared_ptr<const InputFile> file_;
  Layout layout_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ROW_FILE_H_
