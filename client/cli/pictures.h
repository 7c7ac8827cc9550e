// What --plot adds to a result.
#ifndef SHARDMEANS_CLIENT_CLI_PICTURES_H_
#define SHARDMEANS_CLIENT_CLI_PICTURES_H_

#include "absl/status/status.h"
#include "client/cli/progress.h"
#include "client/cli/result_folder.h"
#include "client/cli/source.h"
#include "shardmeans/client.h"

namespace shardmeans::cli {

// Adds costs.svg for an estimate; else sizes.svg and, if `points` are at hand, points.svg.
absl::Status DrawPictures(const Client& client, const v1::Job& job, const Source* points,
                          ResultFolder& folder, Progress& progress);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_PICTURES_H_
