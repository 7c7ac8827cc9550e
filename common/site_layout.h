// What the workers and the coordinator must agree on when centers are chosen among sites: the
// structs that pass between them, and those that a job's memory need is counted from.
#ifndef SHARDMEANS_COMMON_SITE_LAYOUT_H_
#define SHARDMEANS_COMMON_SITE_LAYOUT_H_

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

#include "common/neighbors.h"

namespace shardmeans::sites {

// A place in a point's list: a site's index, and what it costs one unit of weight, rounded down.
// An empty place costs infinity.
using Entry = PackedNeighbor;
inline double CostOf(Entry entry) { return entry.squared(); }

// A point whose list holds too few open sites remembers this many from beyond its end. More mean
// that its row is read again less often.
inline constexpr int kTailLength = 4;

// A point nominates this many sites for a pool, so that sites which are nobody's nearest get in.
inline constexpr int kNominees = 4;

// Under a capacity, a point's menu has so many nearest centers, so many that are cheapest with
// their tolls, its last choice and a reserve. Longer ones miss less of the best assignment.
inline constexpr int kNearOnMenu = 3;
inline constexpr int kCheapOnMenu = 7;
inline constexpr int kMenuLength = kNearOnMenu + kCheapOnMenu + 2;
// And each center tries so many other sites in a pass.
inline constexpr int kTrials = 16;

// No point counts for more than this many times the whole cost. More rounds more coarsely, and less
// hides which of two large losses is larger.
inline constexpr double kCapPerCost = 32;
// Below this, the inverse of a unit could overflow.
inline constexpr double kLeastCap = 0x1p-900;

// The unit of fixed point in which one term of at most `cap` for each of `points` cannot overflow.
inline double UnitFor(double cap, int64_t points) {
  return cap * static_cast<double>(points) * 0x1p-62;
}

// A load is added up in two halves: whole units, and what is left over in their squares. The unit
// is a power of two, so that whole weights add up exactly.
inline double LoadUnit(int64_t points) {
  return UnitFor(1, static_cast<int64_t>(std::bit_ceil(static_cast<uint64_t>(points))));
}

// An id, in a key that is less the less its `cost` is, which must not be negative.
inline int64_t NearnessKey(double cost, uint32_t id) {
  return std::bit_cast<int64_t>(cost) >> 32 << 32 | id;
}
inline uint32_t IdOfKey(int64_t key) { return static_cast<uint32_t>(key); }

// For each point in the certificate's ascent.
struct Bid {
  double offer = 0;
  double highest = 0;  // That it may be.
  double move = 0;     // The offer's last change.
  float gain = 1;      // By which its next change is multiplied.
  uint32_t reach = 0;  // How many entries of its list cost less.
};

// A point's two cheapest open sites.
struct Service {
  Entry first;
  Entry second;
};

// What the points of one center would save at one site. The points without a center have the
// center whose number is the count of centers.
struct Pair {
  uint32_t site = kNoId;
  uint32_t center = 0;
  int64_t gain = 0;    // If the site opened.
  int64_t relief = 0;  // Of the center's loss, if it also closed.
};
// A thread collects this many before they are sent. More merge better, and take more memory.
inline constexpr int kPairBatch = 4096;
// A table of pairs is at most half full, and is there up to twice while it grows.
inline constexpr int64_t kHeldPairBytes = 4 * sizeof(Pair);

// What a site's owner keeps of its pairs.
inline constexpr int64_t kOwnedSiteBytes = 56;

// The loss of a center that must not close.
inline constexpr int64_t kStays = -1;

// Opening `site`, and closing `closed` unless that is kNoId, saves `profit`. The site's host is the
// center whose points gain the most.
struct Proposal {
  int64_t profit = 0;
  uint32_t site = kNoId;
  uint32_t host = kNoId;
  uint32_t closed = kNoId;
  uint32_t padding = 0;

  bool Beats(const Proposal& other) const {
    return profit > other.profit || (profit == other.profit && site < other.site);
  }
};

// Points of `center` have `heir` as their second choice.
struct Border {
  uint32_t center;
  uint32_t heir;
};
// So many are reported for each heir. More make a round's moves fewer, and surer.
inline constexpr int kBordersPerHeir = 3;

// Between arrays of plain values and the bytes of a message.
template <typename Array>
std::string ToBytes(const Array& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0])};
}
template <typename Array>
Array FromBytes(std::string_view bytes) {
  using Value = typename Array::value_type;
  static_assert(std::is_trivially_copyable_v<Value>);
  Array values(bytes.size() / sizeof(Value));
  if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(Value));
  return values;
}

}  // namespace shardmeans::sites

#endif  // SHARDMEANS_COMMON_SITE_LAYOUT_H_
