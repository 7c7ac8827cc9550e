// An attempt on worker processes: the round barrier over their streams.
#ifndef SHARDMEANS_SERVER_CLUSTER_REMOTE_ATTEMPT_H_
#define SHARDMEANS_SERVER_CLUSTER_REMOTE_ATTEMPT_H_

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/cluster/duplex.h"
#include "server/cluster/member.h"
#include "server/cluster/pool.h"

namespace shardmeans {

// The thread that runs the job reads and writes the streams itself, so that a small round passes
// through no other thread of the coordinator. Large commands are written by several threads.
class RemoteAttempt : public Attempt {
 public:
  // A null member is one that left before the attempt was made. Finish waits for at most
  // `patience`.
  RemoteAttempt(uint64_t epoch, std::string job,
                const std::vector<std::shared_ptr<Member>>& members, const Placement& placement,
                absl::Duration patience);

  int workers() const override { return static_cast<int>(seats_.size()); }
  int64_t budget_bytes() const override { return allotment_; }
  int64_t scratch_bytes() const override { return scratch_; }
  std::string ScratchInMemory() const override;
  std::set<std::string> InstructionSets() const override;
  bool RelaysPoints() const override { return relays_points_; }
  int64_t relayed_bytes() const override { return relayed_bytes_; }
  absl::Status Begin(AttemptData data) override;
  absl::StatusOr<std::vector<Answer>> Run(const std::vector<Command>& commands) override;
  void Abort(const absl::Status& reason) override;
  AttemptEnd Finish() override;

  // Whether the worker was given a seat and has not yet given it up. Thread-safe.
  bool IsSeated(const Member& member);

  // What workers call. All are thread-safe.

  // Lends the attempt a worker's stream, and returns when the attempt has finished with it.
  absl::Status Lend(const cluster::v1::AnswerPart& greeting, CommandStream& stream);
  absl::StatusOr<std::string> FetchParts(const cluster::v1::FetchPartsRequest& request);
  absl::StatusOr<std::string> FetchRows(const cluster::v1::FetchRowsRequest& request);
  absl::StatusOr<std::string> FetchCheckpoint(const cluster::v1::FetchCheckpointRequest& request);
  absl::Status StoreOutput(const cluster::v1::StoreOutputRequest& request);
  void OnFailed(const absl::Status& status);
  void OnEnded(const Member& member);
  void OnLeft(const Member& member, bool cleanly);

 private:
  struct Seat {
    std::shared_ptr<Member> member;
    CommandStream* stream = nullptr;
    bool ended = false;
  };

  absl::Status SendCommands(const std::vector<Command>& commands);
  absl::Status SendCommand(const Command& command, Seat& seat);
  absl::Status ReceiveAnswer(Seat& seat, Answer& answer);
  // Aborts with `reason`, and returns the reason that stands.
  absl::Status Fail(const absl::Status& reason);
  absl::Status LinkBroke(const Seat& seat);
  void AbortLocked(const absl::Status& reason);
  Seat* SeatOf(const Member& member);
  absl::StatusOr<std::shared_ptr<const AttemptData>> Data();

  const uint64_t epoch_;
  const std::string job_;
  const int64_t allotment_;
  const int64_t scratch_;
  const absl::Duration patience_;
  std::mutex mutex_;
  std::condition_variable seats_changed_;
  std::condition_variable released_;
  std::vector<Seat> seats_;
  std::shared_ptr<const AttemptData> data_;  // From Begin until Finish.
  bool began_ = false;
  bool finished_ = false;
  absl::Status aborted_;
  AttemptEnd end_;
  std::atomic<bool> relays_points_ = false;
  std::atomic<int64_t> relayed_bytes_ = 0;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_SERVER_CLUSTER_REMOTE_ATTEMPT_H_
