#include "worker/runtime/exchange.h"

#include <algorithm>
#include <utility>

namespace shardmeans {
namespace {

// Large enough to hide the cost of a message, small enough to stay in the cache while it is copied.
constexpr size_t kLargestPacket = 256 * kKiB;

constexpr int kHub = 0;
// With fewer workers, the second hop takes longer than the messages that it saves.
constexpr int kFewestWithHub = 5;

// A bundle is a row of these, each followed by its records.
struct Parcel {
  static constexpr int32_t kSentDirectly = -1;

  int32_t peer;  // The receiver on the way to the hub, and the sender on the way from it.
  int32_t size;
};

void AddParcel(Parcel parcel, std::string_view records, std::string& bundle) {
  bundle.append(reinterpret_cast<const char*>(&parcel), sizeof(parcel)).append(records);
}

}  // namespace

Exchange::Exchange(Shard& shard, Receiver receiver)
    : shard_(shard),
      receiver_(std::move(receiver)),
      quota_(shard.wave_bytes() / shard.workers()),
      packet_bytes_(std::min(quota_, kLargestPacket)),
      // A bundle is at most half a packet, and its heads at most half of that.
      has_hub_(shard.workers() >= kFewestWithHub &&
               4 * sizeof(Parcel) * shard.workers() <= packet_bytes_),
      parcel_bytes_(2 * kLargestPacket / shard.workers()),
      outboxes_(shard.workers()),
      sent_in_wave_(shard.workers()),
      ended_wave_(shard.workers()) {
  if (has_hub_ && shard.rank() == kHub) bundles_.resize(shard.workers());
  const auto bytes = static_cast<int64_t>(packet_bytes_ * (outboxes_.size() + bundles_.size() / 2));
  shard_.budget_.Charge(bytes);
  charged_ = bytes;
  ended_wave_[shard.rank()] = true;
}

Exchange::~Exchange() { shard_.budget_.Release(charged_); }

char* Exchange::Append(int to, size_t size) {
  std::string& outbox = outboxes_[to];
  if (to != shard_.rank() && sent_in_wave_[to] > 0 && sent_in_wave_[to] + size > quota_) {
    EndWave(Mark::kEndOfWave);
  } else if (!outbox.empty() && outbox.size() + size > packet_bytes_) {
    Flush(to, Mark::kWithinWave);
    Poll(/*until_end_of_wave=*/false);
    outbox.reserve(packet_bytes_ + 1);
  }
  sent_in_wave_[to] += size;
  outbox.resize(outbox.size() + size);
  return outbox.data() + outbox.size() - size;
}

void Exchange::Finish() {
  while (EndWave(Mark::kFinished)) {
  }
}

void Exchange::Flush(int to, Mark mark) {
  std::string& outbox = outboxes_[to];
  shard_.answer_.sent_bytes += static_cast<int64_t>(outbox.size());
  if (to == shard_.rank()) {
    Receive(to, outbox);
    outbox.clear();
    return;
  }
  outbox.push_back(static_cast<char>(mark));
  OrAbort(shard_.links_.Send(to, std::exchange(outbox, {})));
}

void Exchange::Receive(int from, std::string_view records) {
  shard_.answer_.received_bytes += static_cast<int64_t>(records.size());
  for (RecordReader reader(records); !reader.done();) receiver_(from, reader);
}

void Exchange::Poll(bool until_end_of_wave) {
  while (std::find(ended_wave_.begin(), ended_wave_.end(), false) != ended_wave_.end()) {
    const std::optional<Inbox::Packet> packet = shard_.inbox_.Pop(ended_wave_, until_end_of_wave);
    if (!packet) return;
    const std::string_view bytes = packet->bytes;
    const auto mark = static_cast<Mark>(bytes.back());
    ended_wave_[packet->from] = mark != Mark::kWithinWave;
    peers_have_more_ |= mark == Mark::kEndOfWave;
    const bool with_hub = has_hub_ && (packet->from == kHub || shard_.rank() == kHub);
    if (with_hub && mark != Mark::kWithinWave) {
      OpenBundle(packet->from, bytes.substr(0, bytes.size() - 1));
    } else {
      Receive(packet->from, bytes.substr(0, bytes.size() - 1));
    }
  }
  shard_.CheckAborted();
}

// Returns whether any peer has more to send.
bool Exchange::EndWave(Mark mark) {
  if (!has_hub_) {
    MeetAll(mark);
  } else if (shard_.rank() == kHub) {
    MeetAsHub(mark);
  } else {
    MeetHub(mark);
  }
  ++shard_.answer_.waves;
  std::ranges::fill(sent_in_wave_, 0);
  ended_wave_.assign(ended_wave_.size(), false);
  ended_wave_[shard_.rank()] = true;
  return std::exchange(peers_have_more_, false);
}

void Exchange::MeetAll(Mark mark) {
  // Starting past its own rank spreads the load, and leaves its own records for last.
  for (int i = 1; i <= shard_.workers(); ++i) Flush((shard_.rank() + i) % shard_.workers(), mark);
  Poll(/*until_end_of_wave=*/true);
}

void Exchange::MeetHub(Mark mark) {
  const size_t room = packet_bytes_ / 2 - sizeof(Parcel) * shard_.workers();
  std::string bundle;
  for (int i = 1; i < shard_.workers(); ++i) {
    const int to = (shard_.rank() + i) % shard_.workers();
    const size_t size = outboxes_[to].size();
    if (sent_in_wave_[to] == 0) continue;
    // Records must not overtake those that went directly.
    if (size == sent_in_wave_[to] && size <= parcel_bytes_ && bundle.size() + size <= room) {
      Enclose(to, to, bundle);
    } else if (to == kHub) {
      Flush(to, Mark::kWithinWave);
    } else {
      Flush(to, mark);
      AddParcel({to, Parcel::kSentDirectly}, {}, bundle);
    }
  }
  bundle.push_back(static_cast<char>(mark));
  OrAbort(shard_.links_.Send(kHub, std::move(bundle)));
  Flush(shard_.rank(), mark);
  // From here on a peer may be in the next wave, so only those that the hub names are heard.
  ended_early_ = std::exchange(ended_wave_, std::vector<bool>(shard_.workers(), true));
  ended_wave_[kHub] = false;
  Poll(/*until_end_of_wave=*/true);
}

void Exchange::MeetAsHub(Mark mark) {
  for (int to = shard_.workers() - 1; to >= 0; --to) {
    if (to == kHub || outboxes_[to].size() > parcel_bytes_) {
      Flush(to, Mark::kWithinWave);
    } else {
      Enclose(to, kHub, bundles_[to]);
    }
  }
  Poll(/*until_end_of_wave=*/true);
  for (int to = 1; to < shard_.workers(); ++to) {
    bundles_[to].push_back(static_cast<char>(peers_have_more_ ? Mark::kEndOfWave : mark));
    OrAbort(shard_.links_.Send(to, std::exchange(bundles_[to], {})));
  }
}

void Exchange::Enclose(int to, int label, std::string& bundle) {
  const std::string records = std::exchange(outboxes_[to], {});
  shard_.answer_.sent_bytes += std::ssize(records);
  AddParcel({label, static_cast<int32_t>(records.size())}, records, bundle);
}

void Exchange::OpenBundle(int from, std::string_view bundle) {
  for (RecordReader parcels(bundle); !parcels.done();) {
    const auto parcel = parcels.Read<Parcel>();
    const size_t size = std::max(parcel.size, 0);
    const std::string_view records(parcels.Skip(size), size);
    if (from != kHub && parcel.peer != kHub) {
      AddParcel({from, parcel.size}, records, bundles_.at(parcel.peer));
    } else if (parcel.size == Parcel::kSentDirectly) {
      ended_wave_.at(parcel.peer) = ended_early_.at(parcel.peer);
    } else {
      Receive(from == kHub ? parcel.peer : from, records);
    }
  }
}

}  // namespace shardmeans
