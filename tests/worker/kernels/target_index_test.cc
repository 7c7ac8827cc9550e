#include <algorithm>
#include <span>
#include <thread>

#include "tests/worker/kernels/every_target.h"
#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"

namespace shardmeans {
namespace {

using Blocks = std::vector<std::span<const Target>>;

bool Same(const Neighbor& a, const Neighbor& b) { return a.squared == b.squared && a.id == b.id; }
bool Same(PackedNeighbor a, PackedNeighbor b) { return a == b; }

template <typename Entry>
std::vector<Entry> BruteForce(const Rows& queries, std::span<const Target> targets, int length) {
  std::vector<Entry> lists;
  for (int64_t q = 0; q < queries.count(); ++q) {
    std::vector<Entry> all(length);
    for (const Target& target : targets) {
      all.push_back({SquaredDistance(queries.format(), queries[q], target.row), target.id});
    }
    std::partial_sort(all.begin(), all.begin() + length, all.end());
    lists.insert(lists.end(), all.begin(), all.begin() + length);
  }
  return lists;
}

// Searches the blocks in turn, each within the memory that BytesFor allows.
template <typename Entry>
void ExpectExactLists(const Rows& queries, std::span<const Target> targets, const Blocks& blocks,
                      const char* origin, int length) {
  std::vector<Entry> found(queries.count() * length);
  for (const std::span<const Target> block : blocks) {
    Budget budget(TargetIndex::BytesFor(queries.format(), block.size(), length));
    const Budget::Scope scope(&budget);
    TargetIndex(queries.format(), block, origin, length)
        .Search(queries.view(), length, found.data());
    EXPECT_GE(budget.peak(), block.size() * queries.format().dimensions);
  }
  const std::vector<Entry> expected = BruteForce<Entry>(queries, targets, length);
  for (size_t i = 0; i < found.size(); ++i) {
    ASSERT_TRUE(Same(found[i], expected[i]))
        << "entry " << i % length << " of " << length << ", query " << i / length << ", "
        << targets.size() << " targets, " << queries.format().dimensions << " dimensions";
  }
}

class TargetIndexTest : public EveryTarget {
 protected:
  // Enough for several spans, and for a tree in few dimensions.
  static constexpr int kMany = 1400;
  // Enough for products of bytes, where the machine has them.
  static constexpr int kByteDimensions = 25;

  static void CheckBlocks(const Rows& queries, std::span<const Target> targets,
                          const Blocks& blocks, const char* origin) {
    for (const int length : {1, 2}) {
      ExpectExactLists<Neighbor>(queries, targets, blocks, origin, length);
    }
    for (const int length : {1, 12, 64}) {
      ExpectExactLists<PackedNeighbor>(queries, targets, blocks, origin, length);
    }
  }

  // Searches once with empty lists, and again with full ones.
  static void Check(const Rows& queries, const Rows& rows, const char* origin = nullptr) {
    const std::vector<Target> targets = TargetsOf(rows);
    const std::span<const Target> all = targets;
    if (origin == nullptr) origin = queries[0];
    CheckBlocks(queries, all, {all}, origin);
    CheckBlocks(queries, all, {all.first(all.size() / 2), all}, origin);
  }

  static void Multiply(Rows& rows, int every, double factor) {
    for (int64_t row = 1; row < rows.count(); row += every) {
      rows.format().Set(rows[row], 0, rows.format().Get(rows[row], 0) * factor);
    }
  }
};
INSTANTIATE_TEST_SUITE_P(, TargetIndexTest, EveryTarget::Cases(), EveryTarget::Name);

TEST_P(TargetIndexTest, HandlesEveryTail) {
  for (int d = 1; d <= 41; ++d) Check(Draw(d, 9), Draw(d, 60));
  if (Wide()) return;  // Strips and groups are the same in both precisions.
  for (const int d : {6, kByteDimensions}) {
    for (int targets = 0; targets <= 90; ++targets) Check(Draw(d, 3), Draw(d, targets));
    for (int queries = 1; queries <= 73; ++queries)
      Check(Draw(d, queries), Draw(d, d == 6 ? 20 : 60));
  }
}

TEST_P(TargetIndexTest, HandlesManyTargetsAndWideRows) {
  for (const int d : {1, 2, 3, 4, 5, 33}) Check(Draw(d, 20), Draw(d, kMany));
  Check(Draw(784, 9), Draw(784, 70));
  Check(Draw(13000, 9), Draw(13000, 3));
}

// Most targets are ruled out by their first dimensions, or by their last, or by their lengths.
TEST_P(TargetIndexTest, IsExactWhereProductsStopEarly) {
  constexpr int kDimensions = 200;
  const RowFormat format = Format(kDimensions);
  const Rows origin = Draw(kDimensions, 1, 0);
  for (const double slope : {-0.02, 0.0, 0.02}) {
    Rows rows = Draw(kDimensions, 600);
    Rows queries = Draw(kDimensions, 20, 0.3);
    for (int i = 0; i < kDimensions; ++i) {
      for (int t = 0; t < rows.count(); ++t) {
        format.Set(rows[t], i, format.Get(rows[t], i) * std::exp(slope * i));
      }
      for (int q = 0; q < queries.count(); ++q) {
        format.Set(queries[q], i, format.Get(queries[q], i) + format.Get(rows[29 * q], i));
      }
    }
    const std::vector<Target> targets = TargetsOf(rows);
    const std::span<const Target> all = targets;
    ExpectExactLists<Neighbor>(queries, all, {all.first(300), all, all}, origin[0], 1);
    ExpectExactLists<PackedNeighbor>(queries, all, {all.first(300), all}, origin[0], 2);
  }
}

TEST_P(TargetIndexTest, FillsVeryLongLists) {
  for (const int d : {2, 7}) {
    const Rows queries = Draw(d, 10);
    const Rows rows = Draw(d, 9000);
    const std::vector<Target> targets = TargetsOf(rows);
    for (const int length : {64, 4000}) {
      ExpectExactLists<PackedNeighbor>(queries, targets, {targets}, queries[0], length);
    }
  }
}

TEST_P(TargetIndexTest, GivesTiesToTheLowerId) {
  for (const int d : {1, 2, 3, 6, kByteDimensions})
    Check(DrawLattice(d, 12), DrawLattice(d, kMany));
  for (const int d : {2, 6, kByteDimensions}) Check(Draw(d, 3, 0, 5), Draw(d, kMany, 0, 5));
}

TEST_P(TargetIndexTest, IgnoresOrderAndRepeatsOfTargets) {
  for (const int d : {2, 9, kByteDimensions}) {
    const Rows queries = Draw(d, 70);
    const Rows rows = Draw(d, kMany);
    const std::vector<Target> targets = TargetsOf(rows);
    const std::span<const Target> all = targets;
    std::vector<Target> twice = targets;
    twice.insert(twice.end(), targets.rbegin(), targets.rend());
    CheckBlocks(queries, all, {all.subspan(300), all.first(7), all.first(400)}, rows[0]);
    CheckBlocks(queries, all, {twice}, rows[1]);
  }
}

TEST_P(TargetIndexTest, IsExactFarFromZeroAndFromItsOrigin) {
  for (const int d : {2, kByteDimensions}) {
    const Rows queries = Draw(d, 9, 1, 1e6);
    const Rows rows = Draw(d, 300, 1, 1e6);
    Check(queries, rows);
    for (const double away : {1e2, 1e3, 1e4, 1e6}) {
      Check(queries, rows, Draw(d, 1, 1, 1e6 - away)[0]);
    }
  }
}

TEST_P(TargetIndexTest, IsExactWhenThreadsGiveBytesUpTogether) {
  const Rows queries = Draw(kByteDimensions, 300);
  const Rows rows = Draw(kByteDimensions, 200);
  const Rows origin = Draw(kByteDimensions, 1, 30);
  const std::vector<Target> targets = TargetsOf(rows);
  const std::vector<Neighbor> expected = BruteForce<Neighbor>(queries, targets, 2);
  Check(queries, rows, origin[0]);

  const TargetIndex index(rows.format(), targets, origin[0], 2);
  const auto search = [&] {
    std::vector<Neighbor> found(expected.size());
    index.Search(queries.view(), 2, found.data());
    EXPECT_TRUE(std::ranges::equal(found, expected, {}, &Neighbor::id, &Neighbor::id));
  };
  const std::jthread other(search);
  search();
}

TEST_P(TargetIndexTest, IsExactAtAnyMagnitude) {
  // At the last two, differences or distances overflow, and distances or rows are subnormal.
  for (const double spread : {Huge(), Tiny(), Wide() ? 1e154 : 6e37, Wide() ? 1e-161 : 1e-43}) {
    for (const int d : {2, 6, kByteDimensions}) Check(Draw(d, 9, spread), Draw(d, 700, spread));
  }
}

TEST_P(TargetIndexTest, IsExactWithOutliers) {
  for (const double factor : {1e7, 1e15, 3e15, Huge()}) {
    for (const int d : {2, 6, kByteDimensions}) {
      Rows queries = Draw(d, 12);
      Rows rows = Draw(d, d == 2 ? 700 : 200);
      Multiply(queries, 3, factor);
      Multiply(rows, 5, factor);
      Check(queries, rows);
      Check(queries, rows, queries[1]);
    }
  }
}

TEST_P(TargetIndexTest, IsExactAcrossManyScalesAtOnce) {
  const double range = std::log(Huge()) / 2;
  const auto value = [=](double x) { return std::exp(range * std::clamp(x, -2.0, 2.0)); };
  for (const int d : {1, 5, kByteDimensions}) Check(Draw(d, 20, value), Draw(d, 700, value));
}

}  // namespace
}  // namespace shardmeans
