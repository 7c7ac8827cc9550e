// Parses the footer and the page headers of a Parquet file, with Thrift.
#ifndef SHARDMEANS_FORMATS_PARQUET_METADATA_H_
#define SHARDMEANS_FORMATS_PARQUET_METADATA_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/input_file.h"
#include "formats/parquet/metadata_types.h"

namespace shardmeans::parquet {

absl::StatusOr<FileMetaData> ReadFooter(const InputFile& file);

// Returns the length of the header with which `bytes` start; none if it is cut off or damaged.
std::optional<int64_t> ParsePageHeader(std::string_view bytes, PageHeader& header);

// The error for a file that contradicts itself or the format.
absl::Status Damaged(const std::string& place, const std::string& what);

}  // namespace shardmeans::parquet

#endif  // SHARDMEANS_FORMATS_PARQUET_METADATA_H_
