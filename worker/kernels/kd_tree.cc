#include "worker/kernels/kd_tree.h"

#include <algorithm>
#include <type_traits>

#include "worker/kernels/simd.h"

namespace shardmeans {
namespace {

// Larger leaves are quicker to build, and make a search compute more distances.
constexpr size_t kLeafPoints = 20;

// Each side of a split gets at least this part of the points, which bounds the depth and the
// number of nodes.
constexpr size_t kLeastPart = 5;
constexpr int kGreatestDepth = 100;  // (5/4)^100 > 2^32.
constexpr int64_t MostNodes(int64_t points) {
  return 2 * (points / (kLeafPoints / kLeastPart)) + 1;
}

// Points that choose a split's axis and position.
constexpr size_t kSplitSample = 8;

}  // namespace

template <int kDimensions>
KdTree<kDimensions>::KdTree(RowFormat format, std::span<const Target> targets) {
  points_.reserve(targets.size());
  for (const Target& target : targets)
    points_.push_back({PositionOf(format, target.row), target.id});
  nodes_.reserve(MostNodes(targets.size()));
  nodes_.emplace_back();
  Build(0, points_);
}

template <int kDimensions>
int64_t KdTree<kDimensions>::BytesFor(int64_t targets) {
  return targets * sizeof(Point) + MostNodes(targets) * sizeof(Node);
}

template <int kDimensions>
auto KdTree<kDimensions>::PositionOf(RowFormat format, const char* row) -> Position {
  Position position;
#pragma GCC unroll 4
  for (int i = 0; i < kDimensions; ++i)
    position[i] = i < format.dimensions ? format.Get(row, i) : 0;
  return position;
}

// Reorders the points into two sides, and returns the size of the first. Cuts at a sample's mean,
// without branches; the median is the slower way out when that is lopsided.
template <int kDimensions>
size_t KdTree<kDimensions>::Split(std::span<Point> points) {
  Position low = points[0].position;
  Position high = low;
  Position sum{};
  for (size_t s = 0; s < kSplitSample; ++s) {
    const Position& position = points[s * (points.size() - 1) / (kSplitSample - 1)].position;
#pragma GCC unroll 4
    for (int i = 0; i < kDimensions; ++i) {
      low[i] = std::min(low[i], position[i]);
      high[i] = std::max(high[i], position[i]);
      sum[i] += position[i];
    }
  }
  int axis = 0;
  for (int i = 1; i < kDimensions; ++i) axis = high[i] - low[i] > high[axis] - low[axis] ? i : axis;

  const double cut = sum[axis] / kSplitSample;
  size_t below = 0;
  for (Point& point : points) {
    const bool is_below = point.position[axis] < cut;
    std::swap(point, points[below]);
    below += is_below ? 1 : 0;
  }
  if (std::min(below, points.size() - below) * kLeastPart >= points.size()) return below;
  const size_t half = points.size() / 2;
  std::nth_element(
      points.begin(), points.begin() + half, points.end(),
      [axis](const Point& a, const Point& b) { return a.position[axis] < b.position[axis]; });
  return half;
}

template <int kDimensions>
void KdTree<kDimensions>::Build(uint32_t node, std::span<Point> points) {
  Node built{.low = points[0].position, .high = points[0].position};
  const auto cover = [&built](const Position& low, const Position& high) {
#pragma GCC unroll 4
    for (int i = 0; i < kDimensions; ++i) {
      built.low[i] = std::min(built.low[i], low[i]);
      built.high[i] = std::max(built.high[i], high[i]);
    }
  };
  if (points.size() <= kLeafPoints) {
    built.first = static_cast<uint32_t>(points.data() - points_.data());
    built.count = static_cast<uint32_t>(points.size());
    for (const Point& point : points) cover(point.position, point.position);
  } else {
    const size_t below = Split(points);
    built.first = static_cast<uint32_t>(nodes_.size());
    nodes_.resize(nodes_.size() + 2);
    Build(built.first, points.first(below));
    Build(built.first + 1, points.subspan(below));
    for (const Node& child : std::span(&nodes_[built.first], 2)) cover(child.low, child.high);
  }
  nodes_[node] = built;
}

template <int kDimensions>
inline double KdTree<kDimensions>::SquaredGap(const Node& node, const Position& query) {
  Position nearest;
#pragma GCC unroll 4
  for (int i = 0; i < kDimensions; ++i)
    nearest[i] = std::min(std::max(query[i], node.low[i]), node.high[i]);
  return SquaredDistanceInOrder(kDimensions, query.data(), nearest.data());
}

template <int kDimensions>
template <typename List>
void KdTree<kDimensions>::SearchOne(const Position& query, List& list) const {
  struct Visit {
    const Node* node;
    double gap;
  };
  Visit stack[kGreatestDepth];
  int waiting = 0;
  stack[waiting++] = {nodes_.data(), SquaredGap(nodes_[0], query)};
  double worst = list.Worst();
  while (waiting > 0) {
    Visit visit = stack[--waiting];
    while (visit.gap <= worst && visit.node->count == 0) {
      const Node* children = &nodes_[visit.node->first];
      const double first = SquaredGap(children[0], query);
      const double second = SquaredGap(children[1], query);
      const int nearer = second < first ? 1 : 0;
      stack[waiting] = {children + (1 - nearer), std::max(first, second)};
      waiting += stack[waiting].gap <= worst ? 1 : 0;
      visit = {children + nearer, std::min(first, second)};
    }
    if (visit.gap > worst) continue;
    for (const Point& point : std::span(&points_[visit.node->first], visit.node->count)) {
      list.Consider(SquaredDistanceInOrder(kDimensions, query.data(), point.position.data()),
                    point.id);
    }
    worst = list.Worst();
  }
  list.Flush();
}

template <int kDimensions>
void KdTree<kDimensions>::Search(RowsView queries, ShortList& list) const {
  for (int64_t q = 0; q < queries.count; ++q) {
    list.MoveTo(q);
    SearchOne(PositionOf(queries.format, queries[q]), list);
  }
}

template <int kDimensions>
void KdTree<kDimensions>::Search(RowsView queries, LongList& list) const {
  for (int64_t q = 0; q < queries.count; ++q) {
    list.MoveTo(q);
    SearchOne(PositionOf(queries.format, queries[q]), list);
  }
}

template class KdTree<2>;
template class KdTree<kFewDimensions>;

}  // namespace shardmeans
