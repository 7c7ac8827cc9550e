// For bytes that come back from a disk.
#ifndef SHARDMEANS_COMMON_CHECKSUM_H_
#define SHARDMEANS_COMMON_CHECKSUM_H_

#include <cstdint>
#include <string_view>

namespace shardmeans {

// XXH3, which is the same on every machine. It finds accidents, and is no defense against forgery.
// To cover several pieces, pass each one's result as the `seed` of the next.
uint64_t Checksum(std::string_view bytes, uint64_t seed = 0);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_CHECKSUM_H_
