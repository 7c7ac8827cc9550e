// Scratch files: where a worker keeps what does not fit its memory, for the length of an attempt.
#ifndef SHARDMEANS_WORKER_RUNTIME_SCRATCH_H_
#define SHARDMEANS_WORKER_RUNTIME_SCRATCH_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "common/memory.h"
#include "common/round.h"

namespace shardmeans {

// A sparse file: only the bytes that were written take space. All is freed when it is destroyed.
// Thread-safe, for calls on ranges that do not overlap.
//
// A full or failing disk is UNAVAILABLE, with the path and the cause: it ends the attempt, and
// another may run on other workers. A disk can also return wrong bytes in silence, so the caller
// checks what it reads.
class ScratchFile {
 public:
  virtual ~ScratchFile() = default;

  virtual absl::Status Write(int64_t offset, std::string_view bytes) = 0;
  // Fills `bytes`, all of which must have been written and not discarded since.
  virtual absl::Status Read(int64_t offset, std::span<char> bytes) = 0;
  // A hint that this range is read soon. It does not wait for the disk.
  virtual void Prefetch(int64_t offset, int64_t size) = 0;
  // Gives the space of this range back.
  virtual void Discard(int64_t offset, int64_t size) = 0;

  // Names the disk, for errors.
  virtual std::string place() const { return "the scratch directory"; }
};

// One attempt's use of one worker's scratch disk. Thread-safe. It must outlive its files.
class ScratchAccount {
 public:
  // What the files hold counts toward `limit`, and toward the whole process's budget if it has one.
  // `place` names the disk in errors.
  ScratchAccount(std::string place, int64_t limit, Budget* worker_budget = nullptr)
      : place_(std::move(place)), held_(limit, worker_budget) {}

  // Returns `file` with its traffic counted, and with the limit and Read's contract enforced.
  std::unique_ptr<ScratchFile> Meter(std::unique_ptr<ScratchFile> file);

  // Puts the traffic since the last call into a round's answer.
  void Settle(Answer& answer);

  const Budget& held() const { return held_; }

 private:
  class File;

  const std::string place_;
  Budget held_;
  std::atomic<int64_t> written_ = 0;
  std::atomic<int64_t> read_ = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_SCRATCH_H_
