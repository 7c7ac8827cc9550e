// The all-to-all exchange of a round, and its flow control.
//
// Records for a peer are gathered into packets. A full packet leaves when the peer has given credit
// for it (credits.h), and waits in a queue until then. A worker stops sending only when its queues
// have taken all its room, and it goes on receiving meanwhile. There is no barrier but the end.
// With R for Shard::wave_bytes, and records that are no larger than a packet:
//
// 1. Bounded memory. A worker holds at most R in packets that have not left. In its inbox it has
//    R/2 under standing credits, R/2 under loans, and R/2 from peers that are already in the next
//    exchange. The hub has R/4 in reports and R/4 in bundles. That is kWavesHeld times R.
//    The budget does not see what a link still holds: at most one packet for each peer.
// 2. Order. Links keep the order of a pair's packets, and the inbox that of their arrival. A batch
//    goes through the hub (hub.h) only if it is all that its sender has for that receiver.
// 3. No deadlock. A worker that waits takes every packet of its exchange, and a peer whose packets
//    were all taken has credit. Only packets of records need credit; other messages never wait. So
//    a sender waits only for a peer that is computing, or is in an earlier exchange, and the
//    workers in the earliest exchange need nothing from those that have left it.
// 4. Termination. The last packet of a pair says so. Among a few workers each pair has one; among
//    many, the hub tells a worker how many to expect, unless it gets one from every peer. Finish
//    returns when all have come and the worker's own have left. By then every worker has called
//    Finish, so none is ever more than one exchange ahead. A message of the next exchange waits for
//    it; one of an earlier exchange can only be a credit or a call for a pause, and is dropped.
// 5. Few messages. There are at most two for each worker, the packets, and one credit for each
//    packet. A pair that has little or nothing to say has no message, unless the sender has
//    packets for most of its peers, or calls for a pause.
#ifndef SHARDMEANS_WORKER_RUNTIME_EXCHANGE_H_
#define SHARDMEANS_WORKER_RUNTIME_EXCHANGE_H_

#include <cstdint>
#include <cstring>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string_view>
#include <type_traits>
#include <vector>

#include "worker/runtime/credits.h"
#include "worker/runtime/hub.h"
#include "worker/runtime/packet.h"
#include "worker/runtime/shard.h"

namespace shardmeans {

// Every worker makes an Exchange, sends any amount of records, and calls Finish once. Records are
// passed to the receiver as they arrive, from within Append, Send, Forward and Finish; those of one
// sender keep their order, but senders interleave freely, so a result must not depend on that. A
// worker gives credit only within those calls, so it should not compute for long between two.
//
// A step may cut its work into slices with one exchange each, the same number on every worker.
// Each slice after the first counts as a wave. So does each wave_bytes that come from peers, if the
// budget has made that less than ample.
class Exchange {
 public:
  // Reads one whole record. It must not send.
  using Receiver = std::function<void(int from, RecordReader& records)>;

  // `pause` is called, as the receiver is, when a peer has called for one. It must not send.
  Exchange(Shard& shard, Receiver receiver, std::function<void()> pause = nullptr);
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange();

  // Room for one record of at most 1 MiB, to be filled before the next call.
  char* Append(int to, size_t size) {
    Draft& draft = outflows_[to].open;
    unpolled_bytes_ += size;
    if (draft.size + size > draft.capacity || unpolled_bytes_ > packet_bytes_) [[unlikely]] {
      MakeRoom(to, size);
    }
    draft.size += size;
    return draft.bytes.get() + draft.size - size;
  }

  // Sends a record made of a plain struct and the bytes that follow it.
  template <typename Head>
  void Send(int to, const Head& head, std::string_view tail = {}) {
    static_assert(std::is_trivially_copyable_v<Head>);
    char* record = Append(to, sizeof(Head) + tail.size());
    std::memcpy(record, &head, sizeof(Head));
    if (!tail.empty()) std::memcpy(record + sizeof(Head), tail.data(), tail.size());
  }

  // Sends a record that is already made. One for this worker is not copied.
  void Forward(int to, std::string_view record);

  // Call this before a long piece of work within the exchange, from the receiver or the sender.
  // Peers would soon run out of credit and wait; instead they now do such work of their own, in
  // their `pause`. Calls that workers make at about the same time count as one.
  void CallForPause();

  // Returns when every worker's records for this one have been received, and gives back the
  // exchange's memory, so that another may follow in the same scope.
  void Finish();

 private:
  enum class Kind : uint8_t;
  struct Header;

  // A packet that has not left. Its first bytes are kept for the header.
  struct Draft {
    std::unique_ptr<char[]> bytes;
    size_t size = 0;
    size_t capacity = 0;

    std::string_view records() const;
  };

  // What goes to one worker.
  struct Outflow {
    Draft open;
    std::list<Draft> queue;  // Full, and waiting for credit.
    uint32_t sent = 0;       // Packets.
    uint32_t allowed = 0;
    bool closed = false;  // The last packet is in the queue, or has left.
  };

  void MakeRoom(int to, size_t size);
  Draft NewDraft(size_t capacity);
  void Seal(int to);
  void Dispatch(int to);
  void Post(int to, Kind kind, uint32_t count = 0, std::string_view body = {});
  Header HeaderFor(int to, Kind kind, uint32_t count);
  void Close(int to);
  bool HasPacketsForMost() const;
  void CloseThroughHub();

  void Poll();
  bool TakeMessage(bool wait);
  void TakeReport(int from, RecordReader& report);
  void SendBundles();
  void TakeBundle(uint32_t direct_senders, RecordReader& parcels);
  void Receive(int from, RecordReader& records);

  Shard& shard_;
  const Receiver receiver_;
  const std::function<void()> pause_;
  const uint32_t number_;  // Among the attempt's exchanges.
  const size_t packet_bytes_;
  const size_t room_;  // For drafts.
  Credits credits_;
  std::vector<Outflow> outflows_;
  std::optional<Hub> hub_;
  size_t held_ = 0;       // By drafts.
  size_t most_held_ = 0;  // So far.
  int64_t charged_ = 0;
  size_t unpolled_bytes_ = 0;
  int64_t queued_ = 0;  // Packets.
  int64_t from_peers_ = 0;
  uint32_t pauses_ = 0;
  bool closes_all_ = false;
  uint32_t ended_senders_ = 0;
  std::optional<uint32_t> senders_;  // Of packets to this worker, once that is known.
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_RUNTIME_EXCHANGE_H_
