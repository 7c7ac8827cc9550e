// center_tree.csv: a fit's centers with parents above them, for an index of two levels.
#ifndef SHARDMEANS_CLIENT_CLI_CENTER_TREE_H_
#define SHARDMEANS_CLIENT_CLI_CENTER_TREE_H_

#include "absl/status/status.h"
#include "client/cli/download.h"
#include "client/cli/options.h"
#include "client/cli/session.h"

namespace shardmeans::cli {

// Finds out, before any work is done, whether --parents goes with the other flags.
absl::Status CheckParents(const Options& options);

// Runs a second job, which clusters the centers into at most `parents` groups, and adds the tree to
// the result's folder. Its columns are `id`, `parent` and `vector`. The centers come first, with
// their labels as ids, then their parents, and last one root. Every parent has a child, so all
// leaves are at one depth, as VectorChord demands.
absl::Status WriteCenterTree(const Downloads& fit, const Session& session, int64_t parents);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_CENTER_TREE_H_
