// The answers of an estimate as a table.
#ifndef SHARDMEANS_CLIENT_CLI_ESTIMATES_H_
#define SHARDMEANS_CLIENT_CLI_ESTIMATES_H_

#include "absl/status/status.h"
#include "formats/output_file.h"
#include "formats/table_writer.h"
#include "shardmeans/v1/report.pb.h"

namespace shardmeans::cli {

// Writes the columns k, estimate and elbow, which is 1 at the elbow and else 0.
absl::Status WriteEstimates(const v1::Report& report, OutputFile file, OutputFormat format);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_ESTIMATES_H_
