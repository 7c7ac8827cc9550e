// The sites of --metric precomputed, and the files that pick some of them.
#ifndef SHARDMEANS_CLIENT_CLI_SITE_LIST_H_
#define SHARDMEANS_CLIENT_CLI_SITE_LIST_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/model.h"
#include "client/cli/source.h"

namespace shardmeans::cli {

struct SiteList {
  // The table of site numbers for --fixed, --candidates, --init or --model. Where both the sites
  // and `list` have names, these decide, so a model fits a matrix with its columns in any order.
  absl::StatusOr<Source> Pick(const Model& list, const Client* service,
                              std::vector<std::string>& notes) const;

  std::vector<std::string> names;  // One for each site, or none.
  bool ordered = true;             // False for a long table, whose sites have no evident numbers.
};

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_SITE_LIST_H_
