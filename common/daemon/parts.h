// How the coordinator and the workers cut up what they send each other.
#ifndef SHARDMEANS_COMMON_DAEMON_PARTS_H_
#define SHARDMEANS_COMMON_DAEMON_PARTS_H_

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "common/memory.h"

namespace shardmeans {

// Large enough to hide the cost of a message; small enough that the coordinator can hold one from
// each of many workers.
inline constexpr int64_t kPartBytes = 256 * kKiB;

// Removes the next part from `rest` and returns it.
inline std::string_view TakePart(std::string_view& rest) {
  const std::string_view part = rest.substr(0, kPartBytes);
  rest.remove_prefix(part.size());
  return part;
}

// The most rows that a worker fetches in one call. It waits for each, so they are more than a part.
inline int64_t RowsInPart(int64_t row_bytes) {
  constexpr int64_t kRowNumberBytes = 8;  // A list of short rows is larger than their values.
  return std::max<int64_t>(kMiB / std::max(row_bytes, kRowNumberBytes), 1);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_PARTS_H_
