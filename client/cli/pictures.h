// What --plot adds to a result.
#ifndef SHARDMEANS_CLIENT_CLI_PICTURES_H_
#define SHARDMEANS_CLIENT_CLI_PICTURES_H_

#include "absl/status/status.h"
#include "client/cli/clusters.h"
#include "client/cli/download.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

// Whether the pictures may need the job's distances. `dimensions` is 0 if only the server knows.
bool MayDrawDistances(const v1::Problem& problem, int dimensions);

// Adds costs.svg for an estimate; else sizes.svg and points.svg. Where `points` are not at hand,
// have no positions, or would be confetti, distances.svg and clusters.svg take their place.
absl::Status DrawPictures(const Downloads& downloads, const Source* points,
                          const Clusters& clusters);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_PICTURES_H_
