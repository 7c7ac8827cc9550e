// Streaming one of a job's arrays into a file.
#ifndef SHARDMEANS_CLIENT_CLI_DOWNLOAD_H_
#define SHARDMEANS_CLIENT_CLI_DOWNLOAD_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/cli/progress.h"
#include "formats/row_writer.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

struct DownloadTarget {
  std::string path;
  OutputFormat format = OutputFormat::kNpy;
  std::vector<std::string> header;  // Of a CSV file, or none.
};

// Holds one chunk at a time. Centers are a matrix, and the other arrays vectors.
absl::Status Download(const Client& client, const std::string& job, const v1::Result& result,
                      const DownloadTarget& target, Progress& progress);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_DOWNLOAD_H_
