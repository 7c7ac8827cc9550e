#include "worker/runtime/hub.h"

#include <algorithm>
#include <utility>

#include "common/memory.h"

namespace shardmeans {

namespace {

// The hub passes on the parcels of all workers in turn, while they could each send a packet at the
// same time. So a parcel is at most this many bytes over the number of workers: about what one
// worker moves in the time that a message costs. A longer one saves messages, and slows the hub.
constexpr size_t kParcelBytesOfAll = 64 * kKiB;
// For the same reason, the most that one worker sends through the hub.
constexpr int64_t kLongestReport = 32 * kKiB;

// Followed by its records.
struct Parcel {
  uint16_t peer;
  uint16_t size;
};

void AppendParcel(int peer, std::string_view records, std::string& parcels) {
  const Parcel parcel{static_cast<uint16_t>(peer), static_cast<uint16_t>(records.size())};
  parcels.append(reinterpret_cast<const char*>(&parcel), sizeof(parcel)).append(records);
}

size_t BytesOfBits(size_t bits) { return (bits + 7) / 8; }

}  // namespace

size_t LongestParcel(int workers) { return kParcelBytesOfAll / workers; }

HubReport::HubReport(int workers, int64_t hub_bytes)
    : bytes_(BytesOfBits(workers), '\0'),
      parcel_bytes_(LongestParcel(workers)),
      most_bytes_(bytes_.size() + std::min(hub_bytes / workers, kLongestReport)) {}

bool HubReport::AddParcel(int to, std::string_view records) {
  if (records.size() > parcel_bytes_ ||
      bytes_.size() + sizeof(Parcel) + records.size() > most_bytes_) {
    return false;
  }
  AppendParcel(to, records, bytes_);
  return true;
}

bool Hub::AddReport(int from, RecordReader& report) {
  const char* direct = report.Skip(BytesOfBits(bundles_.size()));
  for (size_t to = 0; to < bundles_.size(); ++to) {
    bundles_[to].direct_senders += direct[to / 8] >> to % 8 & 1;
  }
  ForEachParcel(report, [&](int to, std::string_view records) {
    AppendParcel(from, records, bundles_.at(to).parcels);
  });
  return --missing_ == 0;
}

bool Hub::AddClosingAll(int from) {
  for (size_t to = 0; to < bundles_.size(); ++to) bundles_[to].direct_senders += to != from;
  return --missing_ == 0;
}

Hub::Bundle Hub::TakeBundle(int to) { return std::exchange(bundles_[to], {}); }

void ForEachParcel(RecordReader& parcels,
                   absl::FunctionRef<void(int peer, std::string_view records)> visit) {
  while (!parcels.done()) {
    const auto parcel = parcels.Read<Parcel>();
    visit(parcel.peer, {parcels.Skip(parcel.size), parcel.size});
  }
}

}  // namespace shardmeans
