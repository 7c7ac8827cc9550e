// Reads the members of a zip archive, with libzip.
#ifndef SHARDMEANS_FORMATS_ZIP_ZIP_ARCHIVE_H_
#define SHARDMEANS_FORMATS_ZIP_ZIP_ARCHIVE_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"
#include "formats/input_file.h"

namespace shardmeans {

struct OpenZip;

// Cheap to copy. An archive and its streams belong to one thread at a time.
class ZipArchive {
 public:
  // `file` has a size.
  static absl::StatusOr<ZipArchive> Open(std::shared_ptr<const InputFile> file);

  const std::string& name() const;
  const std::vector<std::string>& members() const;
  bool Has(const std::string& member) const;

  // The member's contents, under the archive's name. The stream may outlive this object, and
  // verifies the checksum at its end.
  absl::StatusOr<ByteStream> Read(const std::string& member) const;

 private:
  explicit ZipArchive(std::shared_ptr<OpenZip> zip) : zip_(std::move(zip)) {}

  std::shared_ptr<OpenZip> zip_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ZIP_ZIP_ARCHIVE_H_
