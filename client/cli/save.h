// Writing the result of a job that succeeded, and telling the user of it.
#ifndef SHARDMEANS_CLIENT_CLI_SAVE_H_
#define SHARDMEANS_CLIENT_CLI_SAVE_H_

#include "absl/status/status.h"
#include "client/cli/inputs.h"
#include "client/cli/options.h"
#include "client/cli/progress.h"
#include "client/cli/session.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

// Streams the arrays into --out, adds the pictures, the tables and the report, and prints the
// summary or the report. `inputs` are the job's, or null if this run has not read them. An
// estimate is only printed, unless --out, --plot or Parquet is asked for. `session` is needed
// only for --parents.
absl::Status SaveResult(const Client& client, const v1::Job& job, const JobInputs* inputs,
                        const Options& options, Progress& progress,
                        const Session* session = nullptr);

bool WritesFiles(v1::Task task, const OutputOptions& options);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SAVE_H_
