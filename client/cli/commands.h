// The commands of the program. INVALID_ARGUMENT and NOT_FOUND are the fault of what the user gave.
#ifndef SHARDMEANS_CLIENT_CLI_COMMANDS_H_
#define SHARDMEANS_CLIENT_CLI_COMMANDS_H_

#include "absl/status/status.h"
#include "client/cli/options.h"

namespace shardmeans::cli {

// fit, estimate, locate and predict, as `options.problem` says.
absl::Status SolveCommand(const Options& options);

// On a running service.
absl::Status JobsCommand(const Options& options);
absl::Status JobCommand(const Options& options);
absl::Status WatchCommand(const Options& options);
absl::Status CancelCommand(const Options& options);
absl::Status FetchCommand(const Options& options);
absl::Status DeleteCommand(const Options& options);
absl::Status UploadCommand(const Options& options);
absl::Status ImportCommand(const Options& options);
absl::Status DatasetsCommand(const Options& options);
absl::Status WorkersCommand(const Options& options);

// Keeps a private cluster running for another program.
absl::Status ClusterCommand(const Options& options);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_COMMANDS_H_
