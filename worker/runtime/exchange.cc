#include "worker/runtime/exchange.h"

#include <algorithm>
#include <utility>

namespace shardmeans {
namespace {

// Large enough to hide the cost of a message, small enough to stay in the cache while it is copied.
constexpr size_t kLargestPacket = 256 * kKiB;

}  // namespace

Exchange::Exchange(Shard& shard, Receiver receiver)
    : shard_(shard),
      receiver_(std::move(receiver)),
      quota_(shard.wave_bytes() / shard.workers()),
      packet_bytes_(std::min(quota_, kLargestPacket)),
      outboxes_(shard.workers()),
      sent_in_wave_(shard.workers()),
      ended_wave_(shard.workers()) {
  const auto outbox_bytes = static_cast<int64_t>(packet_bytes_) * shard.workers();
  shard_.budget_.Charge(outbox_bytes);
  charged_ = outbox_bytes;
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
    Receive(packet->from, bytes.substr(0, bytes.size() - 1));
  }
  shard_.CheckAborted();
}

// Returns whether any peer has more to send.
bool Exchange::EndWave(Mark mark) {
  // Starting past its own rank spreads the load, and leaves its own records for last.
  for (int i = 1; i <= shard_.workers(); ++i) Flush((shard_.rank() + i) % shard_.workers(), mark);
  Poll(/*until_end_of_wave=*/true);
  ++shard_.answer_.waves;
  std::ranges::fill(sent_in_wave_, 0);
  ended_wave_.assign(ended_wave_.size(), false);
  ended_wave_[shard_.rank()] = true;
  return std::exchange(peers_have_more_, false);
}

}  // namespace shardmeans
