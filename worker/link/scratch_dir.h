// Scratch files on a real disk.
#ifndef SHARDMEANS_WORKER_LINK_SCRATCH_DIR_H_
#define SHARDMEANS_WORKER_LINK_SCRATCH_DIR_H_

#include <memory>
#include <string>

#include "worker/runtime/scratch.h"

namespace shardmeans {

struct ScratchDir {
  // Creates the folder if need be, and fails unless a scratch file can be made in it.
  static absl::StatusOr<ScratchDir> Prepare(const std::string& path);

  std::string path;        // Empty for a worker that has none.
  bool in_memory = false;  // As on tmpfs, where it saves no memory.
};

// A file in `folder` that has no name, so the kernel frees it however the process ends.
absl::StatusOr<std::unique_ptr<ScratchFile>> OpenScratchFile(const std::string& folder);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_LINK_SCRATCH_DIR_H_
