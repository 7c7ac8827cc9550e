// A checkpoint in memory, which outlives the in-process cluster that wrote it.
#ifndef SHARDMEANS_TESTS_SUPPORT_FAKE_CHECKPOINTS_H_
#define SHARDMEANS_TESTS_SUPPORT_FAKE_CHECKPOINTS_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/plans/checkpoints.h"

namespace shardmeans {

struct SavedCheckpoint {
  std::string note;
  std::string bytes;
};

// It takes every chance to save, and remembers all that it saved.
struct FakeCheckpoints : Checkpoints {
  FakeCheckpoints() = default;
  explicit FakeCheckpoints(SavedCheckpoint from) : inherited(std::move(from)) {}

  std::optional<std::string> Inherited() override {
    return inherited ? std::optional(inherited->note) : std::nullopt;
  }
  void Reject(const std::string& reason) override { rejection = reason; }
  bool Begin() override { return true; }
  void Commit(const std::string& note, int64_t size) override {
    saved.push_back({note, std::exchange(draft, "").substr(0, size)});
  }

  std::optional<SavedCheckpoint> inherited;
  std::string rejection;
  std::string draft;
  std::vector<SavedCheckpoint> saved;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_SUPPORT_FAKE_CHECKPOINTS_H_
