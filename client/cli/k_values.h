// The value of -k for an estimate.
#ifndef SHARDMEANS_CLIENT_CLI_K_VALUES_H_
#define SHARDMEANS_CLIENT_CLI_K_VALUES_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace shardmeans::cli {

// Parses numbers and inclusive ranges, separated by commas: "5,10,20", "2-10", "100-1000:100" (in
// steps of 100). A range may also be written "2..10" or "2:10".
absl::StatusOr<std::vector<int64_t>> ParseKValues(const std::string& text);

}  // namespace shardmeans::cli

#endif  // SHARDMEANS_CLIENT_CLI_K_VALUES_H_
