// Reads the formats that are zip archives: NumPy's .npz, and Excel's .xlsx.
#ifndef SHARDMEANS_FORMATS_ZIP_ZIP_READER_H_
#define SHARDMEANS_FORMATS_ZIP_ZIP_READER_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "formats/input_file.h"
#include "formats/point_reader.h"

namespace shardmeans {

// `part` names an array or a sheet, or is empty. `file` has a size.
absl::StatusOr<std::unique_ptr<PointReader>> ReadZip(std::shared_ptr<const InputFile> file,
                                                     const std::string& part,
                                                     const ReadOptions& options);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ZIP_ZIP_READER_H_
