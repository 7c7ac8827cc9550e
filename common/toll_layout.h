// The sizes that workers and the coordinator must agree on where points are shared out by tolls.
#ifndef SHARDMEANS_COMMON_TOLL_LAYOUT_H_
#define SHARDMEANS_COMMON_TOLL_LAYOUT_H_

#include <cstdint>

#include "common/neighbors.h"

namespace shardmeans::tolls {

// In a flow: moving a point from one of its options to another. It is a node of a heap.
struct Shift {
  double cost = 0;  // For each grain.
  uint32_t from = 0;
  uint32_t to = 0;
  uint32_t child = kNoId;
  uint32_t sibling = kNoId;
};

// The shifts from one site to another.
struct Arc {
  double cost = 0;  // Of the top one.
  uint32_t to = 0;
  uint32_t top = kNoId;
};

// A flow has room for this many shifts, and ends when they are used up.
inline constexpr double kShiftsPerOption = 1.5;
inline constexpr int64_t kSpareShifts = 1 << 15;

// What the worker that gathers a market holds at most, beside the arcs: the options and a flow.
inline constexpr double kMarketOptionBytes =
    sizeof(PackedNeighbor) + sizeof(int64_t) + kShiftsPerOption * sizeof(Shift);
inline constexpr double kMarketPointBytes = 96;
inline constexpr double kMarketSiteBytes = 512;

// For each center that a worker hears of: its place, quote and tally, and its part of a booth.
inline constexpr double kPlaceBytes = 256;

}  // namespace shardmeans::tolls

#endif  // SHARDMEANS_COMMON_TOLL_LAYOUT_H_
