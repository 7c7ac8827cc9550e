// What --plot adds to a result.
#ifndef SHARDMEANS_CLIENT_CLI_PICTURES_H_
#define SHARDMEANS_CLIENT_CLI_PICTURES_H_

#include "absl/status/status.h"
#include "client/cli/download.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

// Adds costs.svg for an estimate; else sizes.svg and, if `points` are at hand, points.svg.
absl::Status DrawPictures(const Downloads& downloads, const Source* points);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_PICTURES_H_
