// Search in few dimensions: a k-d tree whose nodes know their bounding boxes.
//
// Distances to points and to boxes are added up in the order that SquaredDistance uses. Rounding is
// monotonic, so a box is never farther than a point in it, and the search is exact with no margin.
#ifndef SHARDMEANS_WORKER_KERNELS_KD_TREE_H_
#define SHARDMEANS_WORKER_KERNELS_KD_TREE_H_

#include <array>
#include <cstdint>
#include <span>

#include "common/memory.h"
#include "common/rows.h"
#include "worker/kernels/lists.h"
#include "worker/kernels/search.h"

namespace shardmeans {

// Defined for 2 and kFewDimensions. Rows with fewer are padded with zeros.
template <int kDimensions>
class KdTree {
 public:
  KdTree(RowFormat format, std::span<const Target> targets);  // At least one.

  static int64_t BytesFor(int64_t targets);

  void Search(RowsView queries, ShortList& list) const;
  void Search(RowsView queries, LongList& list) const;

 private:
  using Position = std::array<double, kDimensions>;
  struct Point {
    Position position;
    uint32_t id;
  };
  struct Node {
    Position low;
    Position high;
    uint32_t first;  // A leaf's first point, or the first of two adjacent children.
    uint32_t count;  // A leaf's points, or 0.
  };

  static Position PositionOf(RowFormat format, const char* row);
  static double SquaredGap(const Node& node, const Position& query);
  static size_t Split(std::span<Point> points);
  void Build(uint32_t node, std::span<Point> points);
  template <typename List>
  void SearchOne(const Position& query, List& list) const;

  Vec<Point> points_;
  Vec<Node> nodes_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_WORKER_KERNELS_KD_TREE_H_
