// What a nearest-neighbor search takes and gives. Workers search; the coordinator counts the bytes.
#ifndef SHARDMEANS_COMMON_NEIGHBORS_H_
#define SHARDMEANS_COMMON_NEIGHBORS_H_

#include <bit>
#include <cmath>
#include <compare>
#include <cstdint>
#include <limits>

namespace shardmeans {

inline constexpr uint32_t kNoId = std::numeric_limits<uint32_t>::max();

// An entry of a short list. The default is an empty place.
struct Neighbor {
  double squared = std::numeric_limits<double>::infinity();
  uint32_t id = kNoId;

  friend bool operator<(const Neighbor& a, const Neighbor& b) {
    return a.squared < b.squared || (a.squared == b.squared && a.id < b.id);
  }
};

// An entry of a long list, in half the space: the squared distance is rounded down to 21 bits of
// mantissa, with the whole range of a double, and it is that value which is ranked.
class PackedNeighbor {
 public:
  PackedNeighbor() = default;  // An empty place.
  PackedNeighbor(double squared, uint32_t id)
      : key_((std::bit_cast<uint64_t>(squared) >> 31 << 32) | id) {}

  bool empty() const { return id() == kNoId; }
  double squared() const { return std::bit_cast<double>(key_ >> 32 << 31); }
  // The largest value that rounds down to squared().
  double squared_at_most() const {
    return std::isinf(squared()) ? squared() : std::bit_cast<double>(key_ >> 1 | 0x7fffffff);
  }
  uint32_t id() const { return static_cast<uint32_t>(key_); }
  auto operator<=>(const PackedNeighbor&) const = default;

 private:
  uint64_t key_ = (uint64_t{0x7ff} << 53) | kNoId;  // Infinitely far.
};

// A row, wherever it lies in counted memory, and its id.
struct Target {
  const char* row;
  uint32_t id;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_NEIGHBORS_H_
