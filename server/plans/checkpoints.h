// Where an attempt leaves its progress for the next one, as a plan sees it.
//
// A checkpoint is the bytes that workers wrote as OutputKind::kCheckpoint, and the plan's note on
// what they mean. Only the last one is kept. Nothing here can fail a job: a checkpoint that cannot
// be written or read only costs time.
#ifndef SHARDMEANS_SERVER_PLANS_CHECKPOINTS_H_
#define SHARDMEANS_SERVER_PLANS_CHECKPOINTS_H_

#include <cstdint>
#include <optional>
#include <string>

namespace shardmeans {

// Called on the thread that runs the job. This base class keeps nothing.
class Checkpoints {
 public:
  virtual ~Checkpoints() = default;

  // The note of the checkpoint that earlier attempts left, if it is intact and of this version.
  // Workers read its bytes with Links::ReadCheckpoint, and must check those themselves.
  virtual std::optional<std::string> Inherited() { return std::nullopt; }
  // Gives that checkpoint up, for a reason that goes to the log.
  virtual void Reject(const std::string& /*reason*/) {}

  // Whether a checkpoint is due. If so, the plan has the workers write it and calls Commit.
  virtual bool Begin() { return false; }
  // The workers wrote the first `size` bytes. It replaces the last one soon, and all at once.
  virtual void Commit(const std::string& /*note*/, int64_t /*size*/) {}
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_PLANS_CHECKPOINTS_H_
