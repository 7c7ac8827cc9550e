#include "worker/kernels/lists.h"

#include <algorithm>

#include "worker/kernels/simd.h"

namespace shardmeans {

void LongList::Flush() {
  if (pending_ == 0) return;
  const uint64_t* offer = offers_.data();
  const uint64_t* const offers_end =
      offer + ChosenSimd().sort_distinct(std::span(offers_).first(pending_));
  pending_ = 0;

  // Entries ahead of every offer stay where they are.
  PackedNeighbor* const end = list_ + length_;
  PackedNeighbor* out = std::lower_bound(list_, end, std::bit_cast<PackedNeighbor>(*offer));
  if (out->empty()) {
    std::transform(offer, offer + std::min(offers_end - offer, end - out), out,
                   [](uint64_t key) { return std::bit_cast<PackedNeighbor>(key); });
    return;
  }
  const PackedNeighbor* old = displaced_.data();
  std::copy(out, end, displaced_.data());
  for (; out != end && offer != offers_end; ++out) {
    const auto kept = std::bit_cast<uint64_t>(*old);
    const uint64_t offered = *offer;
    *out = std::bit_cast<PackedNeighbor>(std::min(kept, offered));
    old += kept <= offered ? 1 : 0;
    offer += offered <= kept ? 1 : 0;
  }
  std::copy_n(old, end - out, out);
}

}  // namespace shardmeans
