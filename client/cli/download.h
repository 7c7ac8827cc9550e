// Streaming a job's arrays into files.
#ifndef SHARDMEANS_CLIENT_CLI_DOWNLOAD_H_
#define SHARDMEANS_CLIENT_CLI_DOWNLOAD_H_

#include <memory>

#include "absl/status/statusor.h"
#include "client/cli/progress.h"
#include "client/cli/result_folder.h"
#include "formats/row_file.h"
#include "formats/row_writer.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

// A job that succeeded, and the folder that its files go to. One chunk is held at a time.
struct Downloads {
  // Null for an array that the job does not have.
  const v1::Result* Find(v1::Result::Kind kind) const;

  // Adds the array to the folder. Centers are a matrix, and the other arrays vectors. A CSV file
  // has a header when the input had one.
  absl::Status ToFolder(const v1::Result& result, OutputFormat format) const;

  // A nameless copy of the array for random access, or null if the job does not have it.
  absl::StatusOr<std::unique_ptr<RowFile>> ToScratch(v1::Result::Kind kind) const;

  const Client& client;
  const v1::Job& job;
  ResultFolder& folder;
  Progress& progress;
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_DOWNLOAD_H_
