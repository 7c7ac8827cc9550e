// What the coordinator and the workers say to each other in a round, whatever carries it.
#ifndef SHARDMEANS_COMMON_ROUND_H_
#define SHARDMEANS_COMMON_ROUND_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/status.h"

namespace shardmeans {

// Requests and replies are messages of shardmeans.cluster.v1. They hold pivots, histograms and
// totals, and may be of any size: a transport cuts them up as it must.
struct Command {
  std::string step;  // The full name of the request's type.
  std::shared_ptr<const std::string> request;
  // A large request that is the same for all leaves the coordinator once, in pieces that the
  // workers pass to each other. Then this is its size, and `request` is the piece at `offset`, if
  // any.
  int64_t spread_bytes = 0;
  int64_t offset = 0;
};

struct Answer {
  absl::Status status;
  std::string reply;
  int64_t sent_bytes = 0;      // To peers, itself included, in this round.
  int64_t received_bytes = 0;  // From them.
  int64_t waves = 0;           // See Exchange.
  int64_t peak_bytes = 0;      // The most that the attempt has held on this worker so far.
  int64_t spilled_bytes = 0;   // Written to the scratch disk in this round.
  int64_t reloaded_bytes = 0;  // Read from it.
};

// An exchange holds at most this many times the bytes of one wave, whatever passes through it.
inline constexpr int kWavesHeld = 3;

// An exchange has no use for a larger wave: each peer has credit for several full packets.
inline constexpr int64_t AmpleWaveBytes(int workers) {
  return int64_t{workers < 16 ? 16 : workers} << 21;
}

// How many blocks of records each of a worker's threads makes between two sends. More keep the
// threads busier, and take more memory.
inline constexpr int kTasksPerThread = 4;

// The tables that a job reads.
enum class InputKind : int {
  kPoints = 0,
  kWeights = 1,  // One column.
  kCenters = 2,  // A fit's start, or a prediction's model.
  kFixedCenters = 3,
  kCandidates = 4,
  kDemands = 5,  // One column.
};
inline constexpr int kInputKinds = 6;

// The arrays that a job writes, each as raw little-endian values in row-major order.
enum class OutputKind : int {
  kCenters = 0,     // float32 or float64, centers x dimensions.
  kLabels = 1,      // int32 for each input row; -1 for a row that was left out.
  kSizes = 2,       // int64 for each center.
  kDistances = 3,   // float64 for each input row; NaN for a row that was left out.
  kOpenings = 4,    // float64 for each input row: a fractional solution.
  kCenterRows = 5,  // int64 for each center: the input row that it is.
  kLoads = 6,       // float64 for each center: the weight of its points.
  // No result, and not among the kOutputKinds: the checkpoint that is being saved.
  kCheckpoint = -1,
};
inline constexpr int kOutputKinds = 7;

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_ROUND_H_
