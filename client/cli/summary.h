// A job's result in a few lines, for people.
#ifndef SHARDMEANS_CLIENT_CLI_SUMMARY_H_
#define SHARDMEANS_CLIENT_CLI_SUMMARY_H_

#include <string>
#include <vector>

#include "client/cli/clusters.h"
#include "shardmeans/v1/job.pb.h"

namespace shardmeans::cli {

struct SavedFiles {
  std::string folder;
  std::vector<std::string> names;  // None if nothing was written.
  std::string fit_folder;          // Where a prediction keeps the fit whose place it took.
  std::string table;
};

// For a job that succeeded: first what it found, then where that is, and last what it took.
std::string Summary(const v1::Job& job, const SavedFiles& saved = {},
                    const Clusters& clusters = {});

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SUMMARY_H_
