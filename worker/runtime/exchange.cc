#include "worker/runtime/exchange.h"

#include <algorithm>
#include <string>
#include <utility>

namespace shardmeans {

enum class Exchange::Kind : uint8_t {
  kRecords,         // `count` more packets are ready to follow.
  kClosingRecords,  // The same, and no others will. With none, this is the pair's last packet.
  kCredit,
  kPause,  // The `count`th of this exchange.
  kReport,
  kBundle,  // `count` peers send packets.
};

struct Exchange::Header {
  uint32_t exchange;
  uint32_t allowed;  // The credit of the message's receiver.
  uint32_t count;
  Kind kind;
  bool closes_all;  // The sender has a last packet for every peer, and so sends no report.
  uint8_t unused[2] = {};
};

namespace {

constexpr size_t kHeaderBytes = 16;

// Large enough to hide the cost of a message, small enough to stay in the cache while it is copied.
constexpr int64_t kLargestPacket = 256 * kKiB;
// A pair's first packet starts this small, since in most rounds it never grows.
constexpr size_t kFirstDraftBytes = 4 * kKiB;

// More credit lets a sender run further ahead of a busy receiver, and takes fewer grants. But what
// waits in an inbox falls out of the cache.
constexpr int64_t kMostStandingPackets = 4;
constexpr int64_t kMostLentPackets = 64;
// Likewise for a sender's queues, beyond the packet that is open for each peer.
constexpr int64_t kMostQueuedPackets = 64;

// With fewer workers, the second hop takes longer than the messages that it saves.
constexpr int kFewestWithHub = 5;

// The open packets for all workers take half of a sender's room.
int64_t PacketBytes(const Shard& shard) {
  return std::clamp<int64_t>(shard.wave_bytes() / 2 / shard.workers(), kHeaderBytes,
                             kLargestPacket);
}

int64_t PacketsInHalfWave(const Shard& shard) {
  return shard.wave_bytes() / 2 / PacketBytes(shard);
}

int StandingCredit(const Shard& shard) {
  return std::clamp<int64_t>(PacketsInHalfWave(shard) / shard.workers(), 1, kMostStandingPackets);
}

int64_t HubBytes(const Shard& shard) { return shard.wave_bytes() / 4; }

}  // namespace

std::string_view Exchange::Draft::records() const {
  return size == 0 ? "" : std::string_view(bytes.get() + kHeaderBytes, size - kHeaderBytes);
}

Exchange::Exchange(Shard& shard, Receiver receiver, std::function<void()> pause)
    : shard_(shard),
      receiver_(std::move(receiver)),
      pause_(std::move(pause)),
      number_(++shard.exchanges_),
      packet_bytes_(PacketBytes(shard)),
      room_(std::min(shard.wave_bytes(),
                     (shard.workers() + kMostQueuedPackets) * PacketBytes(shard))),
      credits_(shard.workers(), StandingCredit(shard),
               std::min(PacketsInHalfWave(shard), kMostLentPackets)),
      outflows_(shard.workers()) {
  static_assert(sizeof(Header) == kHeaderBytes);
  for (Outflow& outflow : outflows_) outflow.allowed = StandingCredit(shard);
  if (shard.workers() >= kFewestWithHub && shard.rank() == kHubRank) hub_.emplace(shard.workers());
  shard_.inbox_.RecallDeferred();
}

Exchange::~Exchange() { shard_.budget_.Release(charged_); }

void Exchange::Forward(int to, std::string_view record) {
  // It must not overtake what Append has left in the draft.
  if (to != shard_.rank() || !outflows_[to].open.records().empty()) {
    record.copy(Append(to, record.size()), record.size());
    return;
  }
  shard_.answer_.sent_bytes += std::ssize(record);
  RecordReader reader(record);
  Receive(to, reader);
  unpolled_bytes_ += record.size();
  if (unpolled_bytes_ > packet_bytes_) Poll();
}

void Exchange::CallForPause() {
  ++pauses_;
  for (int i = 1; i < shard_.workers(); ++i) {
    Post((shard_.rank() + i) % shard_.workers(), Kind::kPause, pauses_);
  }
}

void Exchange::Finish() {
  const int peers = shard_.workers() - 1;
  if (shard_.workers() < kFewestWithHub || HasPacketsForMost()) {
    closes_all_ = true;
    for (int i = 1; i <= peers; ++i) Close((shard_.rank() + i) % shard_.workers());
    if (hub_ && hub_->AddClosingAll(kHubRank)) SendBundles();
  } else {
    CloseThroughHub();
  }
  Seal(shard_.rank());
  while (queued_ > 0 || senders_.value_or(peers) != ended_senders_) TakeMessage(/*wait=*/true);
  shard_.CheckAborted();
  outflows_[shard_.rank()].open = {};
  shard_.budget_.Release(std::exchange(charged_, 0));
  ++shard_.answer_.waves;
  if (shard_.wave_bytes() < AmpleWaveBytes(shard_.workers())) {
    shard_.answer_.waves += from_peers_ / std::max<int64_t>(shard_.wave_bytes(), 1);
  }
}

// Leaves the open draft for `to` with room for `size` more bytes.
void Exchange::MakeRoom(int to, size_t size) {
  Draft& open = outflows_[to].open;
  if (!open.records().empty() && open.size + size > packet_bytes_) Seal(to);
  if (unpolled_bytes_ > packet_bytes_) Poll();
  if (open.size + size <= open.capacity) return;

  const bool first = open.capacity == 0 && outflows_[to].sent == 0;
  const size_t capacity =
      std::max(first && size < kFirstDraftBytes / 2 ? std::min(kFirstDraftBytes, packet_bytes_)
                                                    : packet_bytes_,
               kHeaderBytes + open.records().size() + size);
  while (held_ - open.capacity + capacity > room_ && held_ > open.capacity) {
    if (queued_ > 0) {
      TakeMessage(/*wait=*/true);
      continue;
    }
    // Only records that are larger than a packet can fill the room with open drafts.
    const auto largest = std::ranges::max_element(outflows_, {}, [&](const Outflow& outflow) {
      return &outflow.open == &open ? 0 : outflow.open.capacity;
    });
    Seal(static_cast<int>(largest - outflows_.begin()));
    held_ -= std::exchange(largest->open, {}).capacity;
  }
  held_ -= open.capacity;
  Draft larger = NewDraft(capacity);
  larger.size += open.records().copy(larger.bytes.get() + kHeaderBytes, capacity);
  open = std::move(larger);
}

Exchange::Draft Exchange::NewDraft(size_t capacity) {
  held_ += capacity;
  if (held_ > most_held_) {
    const auto more = static_cast<int64_t>(held_ - most_held_);
    shard_.budget_.Charge(more);
    charged_ += more;
    most_held_ = held_;
  }
  return {std::unique_ptr<char[]>(new char[capacity]), kHeaderBytes, capacity};
}

// Passes the open draft on. This worker's own is received at once, and used again.
void Exchange::Seal(int to) {
  Outflow& outflow = outflows_[to];
  const std::string_view records = outflow.open.records();
  shard_.answer_.sent_bytes += std::ssize(records);
  if (to == shard_.rank()) {
    RecordReader reader(records);
    Receive(to, reader);
    outflow.open.size -= records.size();
    return;
  }
  outflow.queue.push_back(std::exchange(outflow.open, {}));
  ++queued_;
  Dispatch(to);
}

// Sends as many of a peer's packets as it has given credit for.
void Exchange::Dispatch(int to) {
  Outflow& outflow = outflows_[to];
  for (; !outflow.queue.empty() && outflow.sent < outflow.allowed; ++outflow.sent) {
    Draft draft = std::move(outflow.queue.front());
    outflow.queue.pop_front();
    --queued_;
    held_ -= draft.capacity;
    const Kind kind = outflow.closed ? Kind::kClosingRecords : Kind::kRecords;
    const auto backlog = static_cast<uint32_t>(outflow.queue.size());
    if (draft.size == 0) {
      Post(to, kind, backlog);
      continue;
    }
    const Header header = HeaderFor(to, kind, backlog);
    std::memcpy(draft.bytes.get(), &header, sizeof(header));
    const std::string_view bytes(draft.bytes.get(), draft.size);
    OrAbort(
        shard_.links_.Send(to, Packet({bytes}, std::shared_ptr<char[]>(std::move(draft.bytes)))));
  }
}

void Exchange::Post(int to, Kind kind, uint32_t count, std::string_view body) {
  const Header header = HeaderFor(to, kind, count);
  std::string bytes(reinterpret_cast<const char*>(&header), sizeof(header));
  OrAbort(shard_.links_.Send(to, Packet(std::move(bytes.append(body)))));
}

Exchange::Header Exchange::HeaderFor(int to, Kind kind, uint32_t count) {
  return {number_, credits_.Tell(to), count, kind, closes_all_};
}

void Exchange::Close(int to) {
  outflows_[to].closed = true;
  Seal(to);
}

// Then empty packets for the other peers take less time than the two hops through the hub.
bool Exchange::HasPacketsForMost() const {
  int peers = 0;
  for (int to = 0; to < shard_.workers(); ++to) {
    const Outflow& outflow = outflows_[to];
    peers += to != shard_.rank() &&
             (outflow.sent > 0 || outflow.open.records().size() > LongestParcel(shard_.workers()));
  }
  return 2 * peers > shard_.workers();
}

void Exchange::CloseThroughHub() {
  HubReport report(shard_.workers(), HubBytes(shard_));
  std::vector<int> direct;
  // Starting past its own rank spreads the load.
  for (int i = 1; i < shard_.workers(); ++i) {
    const int to = (shard_.rank() + i) % shard_.workers();
    Outflow& outflow = outflows_[to];
    const std::string_view records = outflow.open.records();
    const bool began = outflow.sent > 0;
    if (!began && (records.empty() || report.AddParcel(to, records))) {
      shard_.answer_.sent_bytes += std::ssize(records);
      held_ -= std::exchange(outflow.open, {}).capacity;
    } else {
      report.AddDirect(to);
      direct.push_back(to);
    }
  }
  // The report has two hops to go, so it leaves first.
  if (!hub_) Post(kHubRank, Kind::kReport, 0, report.bytes());
  for (const int to : direct) Close(to);
  if (hub_) {
    RecordReader own(report.bytes());
    TakeReport(kHubRank, own);
  }
}

void Exchange::Poll() {
  unpolled_bytes_ = 0;
  while (TakeMessage(/*wait=*/false)) {
  }
}

// Returns whether there was one.
bool Exchange::TakeMessage(bool wait) {
  std::optional<Inbox::Arrival> arrival = shard_.inbox_.Pop(wait);
  if (!arrival) return false;
  const int from = arrival->from;
  RecordReader body(arrival->packet);
  const auto header = body.Read<Header>();
  if (header.exchange == number_ + 1) shard_.inbox_.Defer(*arrival);
  if (header.exchange != number_) return true;

  // Credit goes out before the records are looked at, so that the next ones travel meanwhile.
  const bool final = header.kind == Kind::kClosingRecords;
  const bool has_records = final || header.kind == Kind::kRecords;
  const bool grants = has_records && credits_.Take(from, {header.count, final});
  Outflow& outflow = outflows_[from];
  const uint32_t sent_before = outflow.sent;
  outflow.allowed = std::max(outflow.allowed, header.allowed);
  Dispatch(from);
  if (grants && outflow.sent == sent_before) Post(from, Kind::kCredit);

  if (has_records) {
    const bool last = final && header.count == 0;
    ended_senders_ += last;
    if (last && header.closes_all && hub_ && hub_->AddClosingAll(from)) SendBundles();
    Receive(from, body);
  } else if (header.kind == Kind::kReport) {
    TakeReport(from, body);
  } else if (header.kind == Kind::kBundle) {
    TakeBundle(header.count, body);
  } else if (header.kind == Kind::kPause && header.count > pauses_) {
    pauses_ = header.count;
    if (pause_) pause_();
  }
  return true;
}

void Exchange::TakeReport(int from, RecordReader& report) {
  if (!hub_) throw RoundAborted(absl::InternalError("a report reached a worker that is no hub"));
  const auto bytes = static_cast<int64_t>(report.left());
  shard_.budget_.Charge(bytes);
  charged_ += bytes;
  if (hub_->AddReport(from, report)) SendBundles();
}

void Exchange::SendBundles() {
  for (int to = kHubRank + 1; to < shard_.workers(); ++to) {
    const Hub::Bundle bundle = hub_->TakeBundle(to);
    if (bundle.direct_senders + 1 == shard_.workers()) continue;
    Post(to, Kind::kBundle, bundle.direct_senders, bundle.parcels);
  }
  const Hub::Bundle own = hub_->TakeBundle(kHubRank);
  RecordReader parcels(own.parcels);
  TakeBundle(own.direct_senders, parcels);
}

void Exchange::TakeBundle(uint32_t direct_senders, RecordReader& parcels) {
  senders_ = direct_senders;
  ForEachParcel(parcels, [&](int from, std::string_view records) {
    RecordReader reader(records);
    Receive(from, reader);
  });
}

void Exchange::Receive(int from, RecordReader& records) {
  const auto bytes = static_cast<int64_t>(records.left());
  shard_.answer_.received_bytes += bytes;
  if (from != shard_.rank()) from_peers_ += bytes;
  while (!records.done()) receiver_(from, records);
}

}  // namespace shardmeans
