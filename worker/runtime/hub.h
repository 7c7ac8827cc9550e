// How an exchange among many workers ends without a message for each pair.
//
// Each worker sends worker 0, the hub, one report. It names the peers that the worker has sent
// packets to, and holds its parcels: batches too short to be worth a packet. When the hub has all
// reports, it sends each worker one bundle, with the parcels for it and the number of peers whose
// packets it must wait for.
//
// A worker that sends every peer a last packet needs no report, since the hub learns that from its
// own. One that gets such a packet from every peer needs no bundle. So where all pairs have much to
// say, the hub is idle.
#ifndef SHARDMEANS_WORKER_RUNTIME_HUB_H_
#define SHARDMEANS_WORKER_RUNTIME_HUB_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "worker/runtime/packet.h"

namespace shardmeans {

inline constexpr int kHubRank = 0;

size_t LongestParcel(int workers);

class HubReport {
 public:
  // The parcels of all workers together will take at most `hub_bytes`.
  HubReport(int workers, int64_t hub_bytes);

  // Returns false if the records are too many to go through the hub.
  bool AddParcel(int to, std::string_view records);
  void AddDirect(int to) { bytes_[to / 8] |= static_cast<char>(1 << to % 8); }

  std::string_view bytes() const { return bytes_; }

 private:
  std::string bytes_;  // A bit for each worker, and then the parcels.
  const size_t parcel_bytes_;
  const size_t most_bytes_;
};

// The hub's own part: it sorts the parcels by receiver.
class Hub {
 public:
  struct Bundle {
    std::string parcels;
    uint32_t direct_senders = 0;
  };

  explicit Hub(int workers) : bundles_(workers), missing_(workers) {}

  // These two return whether all workers have now been heard of.
  bool AddReport(int from, RecordReader& report);
  bool AddClosingAll(int from);
  Bundle TakeBundle(int to);

 private:
  std::vector<Bundle> bundles_;
  int missing_;
};

// Visits the parcels of a report, each with its receiver, or of a bundle, each with its sender.
void ForEachParcel(RecordReader& parcels,
                   absl::FunctionRef<void(int peer, std::string_view records)> visit);

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_HUB_H_
