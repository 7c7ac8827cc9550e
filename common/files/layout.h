// Where the values of a binary file lie. Every binary format is a header that gives a Layout.
#ifndef SHARDMEANS_COMMON_FILES_LAYOUT_H_
#define SHARDMEANS_COMMON_FILES_LAYOUT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "common/files/value_type.h"

namespace shardmeans {

inline constexpr int kMaxDimensions = 65536;

struct Layout {
  ValueType type = ValueType::kFloat32;
  std::optional<int64_t> rows;  // Unknown in a stream whose format does not state it.
  int dimensions = 0;
  std::vector<std::string> notes;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_FILES_LAYOUT_H_
