// Sites that have coordinates. They stream past a worker's points in blocks, each with an index.
#include <algorithm>
#include <cmath>

#include "common/status.h"
#include "worker/kernels/arithmetic.h"
#include "worker/kernels/search.h"
#include "worker/steps/sites/points.h"

namespace shardmeans::sites {
namespace {

// A block of sites takes this part of the free memory. The rest is for the threads' blocks of
// points. A larger one means fewer passes over the points.
constexpr double kSitesPart = 0.5;
constexpr int64_t kLeastSitesInBlock = 64;

class SearchedCosts : public Costs {
 public:
  SearchedCosts(Shard& shard, InputKind table)
      : shard_(shard), input_(shard.Get<Input>()), table_(table) {}

  void Rank(std::span<const int64_t> rows, std::span<const uint32_t> numbers, int length,
            PackedNeighbor* lists) const override {
    Search(InputKind::kPoints, rows, numbers, length, lists);
  }
  void FindNearest(std::span<const int64_t> rows, std::span<const uint32_t> numbers,
                   Neighbor* nearest) const override {
    Search(InputKind::kPoints, rows, numbers, 1, nearest);
  }

  void Scan(std::span<const int64_t> rows, std::span<const uint32_t> numbers,
            Visitor visit) const override {
    const auto scan_block = [&](int parts, RowRange block, const Rows& positions,
                                std::span<const Target> /*targets*/) {
      ForEachQueries(InputKind::kPoints, rows, parts, [&](int64_t first, RowsView view) {
        for (int64_t i = 0; i < view.count; ++i) {
          visit(first + i, block, [&](uint32_t place) {
            return SquaredDistance(view.format, view[i], positions[place - block.first]);
          });
        }
      });
    };
    ForEachSites(std::ssize(rows), numbers, /*length=*/1, scan_block);
  }

  double Cost(double measure) const override { return input_.objective.Cost(measure); }
  double Distance(double measure) const override { return input_.Distance(measure); }

  absl::Status WriteCenters(int64_t first, std::span<const uint32_t> numbers) const override {
    const RowFormat format = input_.result_format();
    Rows centers(format);
    return ForEachRun(numbers, [&](InputKind kind, int64_t done, std::span<const int64_t> rows) {
      centers.Resize(std::ssize(rows));
      RETURN_IF_ERROR(input_.GatherAsGiven(kind, rows, centers[0]));
      if (input_.normalize && !input_.objective.globe)
        input_.ScaleRows(centers[0], centers.count());
      return WriteOutput(shard_, OutputKind::kCenters, (first + done) * format.bytes(),
                         centers.view().bytes());
    });
  }

  // Merges the sites into the lists of ascending rows of any table.
  template <typename Place>
  void Search(InputKind kind, std::span<const int64_t> rows, std::span<const uint32_t> numbers,
              int length, Place* lists) const {
    const auto search_block = [&](int parts, RowRange /*block*/, const Rows& /*positions*/,
                                  std::span<const Target> targets) {
      const Rows origin = MeanOf(targets);
      const TargetIndex sites(input_.format, targets, origin[0], length);
      ForEachQueries(kind, rows, parts, [&](int64_t first, RowsView view) {
        sites.Search(view, length, lists + first * length);
      });
    };
    ForEachSites(std::ssize(rows), numbers, length, search_block);
  }

 private:
  // Calls visit(threads, places, positions, targets) for each block of sites that has any.
  template <typename Visit>
  void ForEachSites(int64_t queries, std::span<const uint32_t> numbers, int length,
                    Visit visit) const {
    if (queries == 0) return;
    const RowRange all{0, std::ssize(numbers)};
    const int parts = PartsFor(shard_, static_cast<double>(queries) * all.count);
    const int64_t block_size = SitesInBlock(all.count, length, parts);
    for (int64_t index = 0; index < BlockCount(all, block_size); ++index) {
      const RowRange block = BlockOf(all, index, block_size);
      Rows positions(input_.format, block.count);
      const Vec<Target> targets = ReadSites(numbers, block, positions);
      if (!targets.empty()) visit(parts, block, positions, targets);
    }
  }

  // Calls visit(place of the first, positions) for each block of the rows, on `parts` threads.
  void ForEachQueries(InputKind kind, std::span<const int64_t> rows, int parts,
                      absl::FunctionRef<void(int64_t, RowsView)> visit) const {
    Vec<PointBlock> queries(parts);
    const auto read = [&](int part, RowRange range) {
      Read(kind, rows.subspan(range.first, range.count), queries[part]);
      const RowsView view = queries[part].points.view();
      if (view.count != range.count) OrAbort(InputChanged());
      visit(range.first, view);
    };
    ForEachBlock(shard_, std::ssize(rows), parts, BlockRows(input_.format), read);
  }

  using RunVisitor = absl::FunctionRef<absl::Status(InputKind, int64_t, std::span<const int64_t>)>;

  // Calls visit(table, place of the first, rows) for runs of the sites that lie in one table.
  absl::Status ForEachRun(std::span<const uint32_t> numbers, RunVisitor visit) const {
    const int64_t block_rows = BlockRows(input_.format);
    Vec<int64_t> rows;
    for (size_t done = 0; done < numbers.size(); done += rows.size()) {
      shard_.CheckAborted();
      const bool fixed = input_.IsFixed(numbers[done]);
      rows.clear();
      for (const uint32_t number : numbers.subspan(done)) {
        if (input_.IsFixed(number) != fixed || std::ssize(rows) == block_rows) break;
        rows.push_back(fixed ? number : number - input_.fixed_count);
      }
      RETURN_IF_ERROR(visit(fixed ? InputKind::kFixedCenters : table_, done, rows));
    }
    return absl::OkStatus();
  }

  void Read(InputKind kind, std::span<const int64_t> rows, PointBlock& block) const {
    const RowRange range{rows[0], std::ssize(rows)};
    const bool run = IsRun(rows) && std::ranges::is_sorted(rows);
    if (kind == InputKind::kPoints) {
      OrAbort(run ? input_.Read(range, block) : input_.Gather(rows, block));
    } else {
      OrAbort(run ? input_.ReadTable(kind, range, block) : input_.GatherTable(kind, rows, block));
    }
    if (!std::isfinite(LargestMagnitude(block.points.view()))) OrAbort(InputChanged());
  }

  // A point that is left out is no site.
  Vec<Target> ReadSites(std::span<const uint32_t> numbers, RowRange range, Rows& positions) const {
    Vec<Target> targets;
    targets.reserve(range.count);
    PointBlock block;
    const auto read = [&](InputKind kind, int64_t done, std::span<const int64_t> rows) {
      Read(kind, rows, block);
      int64_t next = 0;
      for (int64_t i = 0; i < std::ssize(rows) && next < block.points.count(); ++i) {
        if (block.rows[next] != rows[i]) continue;
        positions.Assign(done + i, block.points[next++]);
        targets.push_back({positions[done + i], static_cast<uint32_t>(range.first + done + i)});
      }
      return absl::OkStatus();
    };
    OrAbort(ForEachRun(numbers.subspan(range.first, range.count), read));
    return targets;
  }

  // Of a few of them.
  Rows MeanOf(std::span<const Target> targets) const {
    Vec<WeightedRow> rows;
    const size_t stride = targets.size() / kLeastSitesInBlock + 1;
    for (size_t i = 0; i < targets.size(); i += stride) rows.push_back({targets[i].row, 1});
    Rows mean(input_.format, 1);
    WeightedMean(input_.format, rows, mean[0]);
    return mean;
  }

  int64_t SitesInBlock(int64_t count, int length, int parts) const {
    const Budget& budget = shard_.budget();
    const double room = kSitesPart * static_cast<double>(budget.limit() - budget.used());
    const auto bytes = [&](int64_t size) {
      return size * (input_.format.bytes() + sizeof(Target)) +
             parts * TargetIndex::BytesFor(input_.format, size, length);
    };
    while (count > kLeastSitesInBlock && bytes(count) > room) count = (count + 1) / 2;
    return std::max<int64_t>(count, 1);
  }

  Shard& shard_;
  const Input& input_;
  const InputKind table_;
};

absl::Status Match(Shard& shard, const Step::Match& request, Step::Match::Reply& reply) {
  const auto kind = static_cast<InputKind>(request.table());
  const RowRange range =
      RangeOf(shard.Get<Input>().Table(kind).shape().rows, shard.rank(), shard.workers());
  Vec<int64_t> rows(range.count);
  for (int64_t i = 0; i < range.count; ++i) rows[i] = range.first + i;
  Vec<Neighbor> nearest(range.count);
  SearchedCosts(shard, InputKind::kCandidates)
      .Search(kind, rows, NumbersOf(request.pool()), 1, nearest.data());
  for (const Neighbor& site : nearest) {
    reply.add_sites(site.id);
    reply.add_equal(site.squared == 0);
  }
  return absl::OkStatus();
}

}  // namespace

std::unique_ptr<Costs> PositionCosts(Shard& shard, InputKind table) {
  return std::make_unique<SearchedCosts>(shard, table);
}

void AddPositionSteps(Steps& steps) { steps.Add(Match); }

}  // namespace shardmeans::sites
