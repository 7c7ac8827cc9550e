#include "worker/kernels/lists.h"

#include <algorithm>

#include "worker/kernels/simd.h"

namespace shardmeans {

void LongList::Flush() {
  if (pending_ == 0) return;
  const uint64_t* entry = entries_.data();
  const uint64_t* const pending_end =
      entry + ChosenSimd().sort_distinct(std::span(entries_).first(pending_));
  pending_ = 0;

  // Entries ahead of every new one stay where they are.
  PackedNeighbor* const end = list_ + length_;
  PackedNeighbor* out = std::lower_bound(list_, end, std::bit_cast<PackedNeighbor>(*entry));
  if (out->empty()) {
    std::transform(entry, entry + std::min(pending_end - entry, end - out), out,
                   [](uint64_t key) { return std::bit_cast<PackedNeighbor>(key); });
    return;
  }
  const PackedNeighbor* old = displaced_.data();
  std::copy(out, end, displaced_.data());
  for (; out != end && entry != pending_end; ++out) {
    const auto kept = std::bit_cast<uint64_t>(*old);
    const uint64_t incoming = *entry;
    *out = std::bit_cast<PackedNeighbor>(std::min(kept, incoming));
    old += kept <= incoming ? 1 : 0;
    entry += incoming <= kept ? 1 : 0;
  }
  std::copy_n(old, end - out, out);
}

}  // namespace shardmeans
