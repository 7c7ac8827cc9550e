// The all-to-all exchange of a round.
#ifndef SHARDMEANS_WORKER_RUNTIME_EXCHANGE_H_
#define SHARDMEANS_WORKER_RUNTIME_EXCHANGE_H_

#include <cstdint>
#include <cstring>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "worker/runtime/shard.h"

namespace shardmeans {

// Reads back, in order, what was put into an exchange.
class RecordReader {
 public:
  explicit RecordReader(std::string_view bytes) : bytes_(bytes) {}

  bool done() const { return bytes_.empty(); }

  // The next `size` bytes. They are not aligned.
  const char* Skip(size_t size) {
    if (size > bytes_.size()) throw RoundAborted(absl::InternalError("a record is cut short"));
    const char* start = bytes_.data();
    bytes_.remove_prefix(size);
    return start;
  }

  template <typename T>
  T Read() {
    T value;
    std::memcpy(&value, Skip(sizeof(T)), sizeof(T));
    return value;
  }

 private:
  std::string_view bytes_;
};

// Every worker makes an Exchange, sends any amount of records, and calls Finish. Records are
// passed to the receiver as they arrive, from within Append, Send and Finish; those of one sender
// keep their order, but senders interleave freely, so a result must not depend on that.
//
// A sender that has used up its part of a peer's `wave_bytes` waits at a barrier until every peer
// has caught up. Each such barrier is a wave. A step may also cut its work into slices with one
// exchange each, the same number on every worker; each slice after the first counts as a wave.
//
// A few workers end a wave by telling each other. For many, that square of messages would be most
// of a small round. So each tells only worker 0, the hub, in a bundle that also holds its short
// batches for other peers, and the hub answers each with one bundle.
class Exchange {
 public:
  // Reads one whole record. It must not send.
  using Receiver = std::function<void(int from, RecordReader& records)>;

  Exchange(Shard& shard, Receiver receiver);
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange();

  // Room for one record of at most 1 MiB, to be filled before the next call.
  char* Append(int to, size_t size);

  // Sends a record made of a plain struct and the bytes that follow it.
  template <typename Head>
  void Send(int to, const Head& head, std::string_view tail = {}) {
    static_assert(std::is_trivially_copyable_v<Head>);
    char* record = Append(to, sizeof(Head) + tail.size());
    std::memcpy(record, &head, sizeof(Head));
    if (!tail.empty()) std::memcpy(record + sizeof(Head), tail.data(), tail.size());
  }

  // Returns when every worker's records for this one have been received.
  void Finish();

 private:
  enum class Mark : char { kWithinWave, kEndOfWave, kFinished };

  void Flush(int to, Mark mark);
  void Receive(int from, std::string_view records);
  void Poll(bool until_end_of_wave);
  bool EndWave(Mark mark);

  void MeetAll(Mark mark);
  void MeetHub(Mark mark);
  void MeetAsHub(Mark mark);
  void Enclose(int to, int label, std::string& bundle);
  void OpenBundle(int from, std::string_view bundle);

  Shard& shard_;
  const Receiver receiver_;
  const size_t quota_;         // Of one peer in one wave.
  const size_t packet_bytes_;  // At which an outbox is flushed.
  const bool has_hub_;
  const size_t parcel_bytes_;  // The longest batch that goes through the hub.
  int64_t charged_ = 0;
  std::vector<std::string> outboxes_;
  std::vector<size_t> sent_in_wave_;
  std::vector<bool> ended_wave_;
  std::vector<bool> ended_early_;     // Before the hub's bundle came.
  std::vector<std::string> bundles_;  // On the hub, for each peer.
  bool peers_have_more_ = false;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_EXCHANGE_H_
