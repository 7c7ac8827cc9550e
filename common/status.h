// Early returns for absl::Status and absl::StatusOr.
#ifndef SHARDMEANS_COMMON_STATUS_H_
#define SHARDMEANS_COMMON_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define RETURN_IF_ERROR(...)                                                 \
  do {                                                                       \
    if (absl::Status failure = (__VA_ARGS__); !failure.ok()) return failure; \
  } while (false)

#define SHARDMEANS_PASTE_INNER(a, b) a##b
#define SHARDMEANS_PASTE(a, b) SHARDMEANS_PASTE_INNER(a, b)
#define SHARDMEANS_ASSIGN_OR_RETURN(result, target, ...) \
  auto result = (__VA_ARGS__);                           \
  if (!result.ok()) return std::move(result).status();   \
  target = *std::move(result)

#define ASSIGN_OR_RETURN(target, ...) \
  SHARDMEANS_ASSIGN_OR_RETURN(SHARDMEANS_PASTE(result_, __LINE__), target, __VA_ARGS__)

#endif  // SHARDMEANS_COMMON_STATUS_H_
