// Opens or lists many files side by side, since each may cost a round trip to a store.
#ifndef SHARDMEANS_FORMATS_PARALLEL_H_
#define SHARDMEANS_FORMATS_PARALLEL_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace shardmeans {

// Calls `visit` with each number below `count`, on a few threads, until a call fails. Returns the
// failure with the lowest number, as a plain loop would.
absl::Status ForEachInParallel(size_t count, absl::FunctionRef<absl::Status(size_t)> visit);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARALLEL_H_
