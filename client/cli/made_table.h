// A table of float64 that this program makes of its input, to send in place of a file.
#ifndef SHARDMEANS_CLIENT_CLI_MADE_TABLE_H_
#define SHARDMEANS_CLIENT_CLI_MADE_TABLE_H_

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "formats/output_file.h"
#include "formats/point_reader.h"

namespace shardmeans::cli {

// Its values lie in a nameless file in the temporary folder.
struct MadeTable {
  static absl::StatusOr<MadeTable> Create(const std::string& name, int dimensions);
  // A finished table of one column.
  static absl::StatusOr<MadeTable> OfColumn(const std::string& name,
                                            std::span<const double> values);

  // Adds whole rows.
  absl::Status Append(std::span<const double> values);
  absl::Status Finish() { return writer.Close(); }

  InputFile file;
  OutputFile writer;
  int dimensions = 0;
  int64_t rows = 0;
  std::vector<std::string> column_names;  // One for each dimension, or none.
  std::vector<std::string> row_names;     // One for each row, or none. They are its only field...
  std::string row_header;                 // ...which has this name.
  std::vector<std::string> notes;
};

// For a table that is finished.
std::unique_ptr<PointReader> ReadMadeTable(std::shared_ptr<const MadeTable> table);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_MADE_TABLE_H_
