// The unit in which a worker writes to its scratch disk, and which it keeps a list of in memory.
#ifndef SHARDMEANS_COMMON_SCRATCH_PIECE_H_
#define SHARDMEANS_COMMON_SCRATCH_PIECE_H_

#include <algorithm>
#include <cstdint>

#include "common/rows.h"

namespace shardmeans {

struct ScratchPiece {
  int64_t offset = 0;
  int64_t size = 0;
  uint64_t checksum = 0;
};

// Smaller pieces would make a disk slow, and their list long.
inline constexpr int64_t kLeastPieceBytes = 16 * kKiB;

// The size of a piece where `spools` buffers share `bytes` of memory.
inline int64_t PieceBytes(int64_t bytes, int64_t spools) {
  return std::clamp(bytes / std::max<int64_t>(spools, 1), kLeastPieceBytes, kBlockBytes);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_SCRATCH_PIECE_H_
