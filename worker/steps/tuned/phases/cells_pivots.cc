// The first half of the phase `cells`: Lloyd passes over a sample, which find the pivots.
#include "worker/steps/tuned/phases/cells_pivots.h"

#include <algorithm>

#include "common/random.h"
#include "common/status.h"
#include "worker/kernels/arithmetic.h"
#include "worker/runtime/ranges.h"
#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/rounds/search.h"
#include "worker/steps/tuned/state/groups.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// A block measures its columns on about this many of its rows. More would see rarer values.
constexpr int64_t kMeasuredRows = 512;

// The sample takes one row from each of its strata: equal parts of the input, which are dealt out
// to the blocks in turn.
class Strata {
 public:
  Strata(const Input& input, int64_t count)
      : random_(input.seed, "sample"), rows_(input.rows()), count_(count) {}

  int64_t RowOf(int64_t stratum) const {
    const int64_t size = Start(stratum + 1) - Start(stratum);
    return Start(stratum) + static_cast<int64_t>(random_.Bits(stratum) % size);
  }

  // The first stratum whose row is `row` or a later one, or their count.
  int64_t FirstFrom(int64_t row) const {
    int64_t stratum = std::max<int64_t>(0, static_cast<__int128>(row) * count_ / rows_ - 1);
    while (stratum < count_ && RowOf(stratum) < row) ++stratum;
    return stratum;
  }

 private:
  int64_t Start(int64_t stratum) const {
    return static_cast<int64_t>(static_cast<__int128>(stratum) * rows_ / count_);
  }

  Random random_;
  int64_t rows_;
  int64_t count_;
};

struct SampledHead {
  int64_t stratum;
  int64_t row;
  double weight;
};

// Closes the gaps of the rows that are left out.
void CloseGaps(PointBlock& block) {
  int64_t kept = 0;
  for (int64_t i = 0; i < block.points.count(); ++i) {
    if (block.rows[i] == kNoRow) continue;
    if (kept < i) block.points.Assign(kept, block.points[i]);
    block.weights[kept] = block.weights[i];
    block.rows[kept++] = block.rows[i];
  }
  block.points.Resize(kept);
  block.rows.resize(kept);
  block.weights.resize(kept);
}

// Each worker reads the sampled rows of its own range, which it may have kept, and sends them to
// the workers of their blocks. Block b is on worker b % workers.
void CollectSample(Shard& shard, int64_t rows, int blocks, Sample& sample) {
  const Input& input = shard.Get<Input>();
  const int workers = shard.workers();
  shard.ParallelFor(std::ssize(sample.blocks), [&](int64_t b) {
    const int64_t size = (rows - (shard.rank() + b * workers) + blocks - 1) / blocks;
    sample.blocks[b] = {Rows(input.format, size), Vec<int64_t>(size, kNoRow), Vec<double>(size)};
  });
  const auto take = [&](SampledHead head, const char* point) {
    PointBlock& block = sample.blocks[head.stratum % blocks / workers];
    block.points.Assign(head.stratum / blocks, point);
    block.rows[head.stratum / blocks] = head.row;
    block.weights[head.stratum / blocks] = head.weight;
  };
  const size_t row_bytes = input.format.bytes();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<SampledHead>();
    take(head, records.Skip(row_bytes));
  });
  const Strata strata(input, rows);
  const RowRange range = RangeOf(input.rows(), shard.rank(), workers);
  const int64_t first = strata.FirstFrom(range.first);
  const RowRange own{first, strata.FirstFrom(range.first + range.count) - first};
  const int64_t block_rows = BlockRows(input.format);
  SendInParallel(
      shard, exchange, BlockCount(own, block_rows), [&](int64_t index, Outgoing& outgoing) {
        const RowRange part = BlockOf(own, index, block_rows);
        Vec<int64_t> wanted(part.count);
        for (int64_t i = 0; i < part.count; ++i) wanted[i] = strata.RowOf(part.first + i);
        PointBlock found;
        OrAbort(input.Gather(wanted, found));
        for (int64_t i = 0; i < found.points.count(); ++i) {
          const SampledHead head{
              part.first + (std::ranges::lower_bound(wanted, found.rows[i]) - wanted.begin()),
              found.rows[i], found.weights[i]};
          const auto owner = static_cast<int>(head.stratum % blocks % workers);
          if (owner == shard.rank()) {
            take(head, found.points[i]);
          } else {
            std::memcpy(outgoing.Add(owner, head, row_bytes), found.points[i], row_bytes);
          }
        }
      });
  exchange.Finish();
  shard.ParallelFor(std::ssize(sample.blocks), [&](int64_t b) { CloseGaps(sample.blocks[b]); });
}

void Propose(const Rows& points, std::span<const Key> keys, int count,
             wire::CellsPhase::SampleBlock& reply) {
  for (const uint32_t i : LargestKeys(keys, count)) {
    reply.mutable_proposals()->append(points[i], points.format().bytes());
  }
}

void MeasureColumns(const PointBlock& block, wire::CellsPhase::SampleBlock& reply) {
  const RowFormat format = block.points.format();
  reply.mutable_column_means()->Resize(format.dimensions, 0);
  reply.mutable_column_squares()->Resize(format.dimensions, 0);
  double* means = reply.mutable_column_means()->mutable_data();
  double* squares = reply.mutable_column_squares()->mutable_data();
  const int64_t stride = std::max<int64_t>(1, block.points.count() / kMeasuredRows);
  for (int64_t i = 0; i < block.points.count(); i += stride) {
    if (block.weights[i] == 0) continue;
    const double before = reply.mass();
    reply.set_mass(before + block.weights[i]);
    const double part = block.weights[i] / reply.mass();
    for (int j = 0; j < format.dimensions; ++j) {
      const double apart = format.Get(block.points[i], j) - means[j];
      means[j] += part * apart;
      squares[j] += before * part * apart * apart;
    }
  }
}

absl::Status DrawSample(Shard& shard, const wire::CellsPhase::DrawSample& request,
                        wire::CellsPhase::DrawSample::Reply& reply) {
  const Input& input = shard.Get<Input>();
  Sample& sample = shard.Make<Sample>();
  for (int block = shard.rank(); block < request.blocks(); block += shard.workers()) {
    reply.add_blocks()->set_index(block);
  }
  sample.count = request.blocks();
  sample.blocks.resize(reply.blocks_size());
  CollectSample(shard, request.rows(), request.blocks(), sample);
  shard.ParallelFor(reply.blocks_size(), [&](int64_t b) {
    wire::CellsPhase::SampleBlock& answer = *reply.mutable_blocks(static_cast<int>(b));
    const PointBlock& block = sample.blocks[b];
    const Random random(input.seed, "first pivots");
    Vec<Key> keys;
    for (const int64_t row : block.rows) keys.push_back(random.Uniform(row));
    Propose(block.points, keys, request.proposals(), answer);
    if (request.measure_columns() && block.points.count() > 0) MeasureColumns(block, answer);
  });
  return absl::OkStatus();
}

// The mean of one block's points that are nearest to one pivot.
struct MeanHead {
  int32_t pivot;
  int32_t block;
  int64_t size;
};

// Merges the blocks' means for this worker's range of the pivots.
class Merger {
 public:
  Merger(RowFormat format, RowRange range, int blocks)
      : range_(range),
        blocks_(blocks),
        means_(format, range.count * blocks),
        sizes_(range.count * blocks) {}

  // Thread-safe for different blocks.
  void Add(MeanHead head, const char* mean) {
    const int64_t slot = (head.pivot - range_.first) * blocks_ + head.block;
    means_.Assign(slot, mean);
    sizes_[slot] = head.size;
  }

  // Each pivot that has points moves to their mean; the others are dropped.
  void Merge(const Shard& shard, std::string& pivots) {
    Vec<char> has_points(range_.count);
    ForEachRange(shard, range_.count, kGroupRange, [&](int64_t begin, int64_t end) {
      Vec<WeightedRow> parts;
      for (int64_t i = begin; i < end; ++i) {
        parts.clear();
        for (int64_t slot = i * blocks_; slot < (i + 1) * blocks_; ++slot) {
          if (sizes_[slot] > 0) parts.push_back({means_[slot], static_cast<double>(sizes_[slot])});
        }
        has_points[i] = parts.empty() ? 0 : 1;
        if (!parts.empty()) WeightedMean(means_.format(), parts, means_[i * blocks_]);
      }
    });
    for (int64_t i = 0; i < range_.count; ++i) {
      if (has_points[i] != 0) pivots.append(means_[i * blocks_], means_.format().bytes());
    }
  }

 private:
  const RowRange range_;
  const int blocks_;
  Rows means_;  // By pivot, and then by block.
  Vec<int64_t> sizes_;
};

// Returns the points by their nearest pivot, and proposes some by their squared distance from it,
// to replace pivots that are left without points.
Groups AssignBlock(const Shard& shard, const PointBlock& block, const PivotIndex& pivots,
                   const wire::CellsPhase::MovePivots& request,
                   wire::CellsPhase::SampleBlock& answer) {
  const Random random = Random(shard.Get<Input>().seed, "far pivots").Fork(request.pass());
  Vec<Neighbor> nearest(block.rows.size());
  SearchInParts(shard, pivots.index(), block.points.view(), 1, nearest.data());
  Vec<Key> keys(nearest.size(), kNoKey);
  for (size_t i = 0; i < keys.size(); ++i) {
    if (nearest[i].squared > 0) keys[i] = nearest[i].squared / random.Exponential(block.rows[i]);
  }
  Propose(block.points, keys, request.proposals(), answer);
  return GroupByNearest(nearest, 1);
}

absl::Status MovePivots(Shard& shard, const wire::CellsPhase::MovePivots& request,
                        wire::CellsPhase::MovePivots::Reply& reply) {
  const RowFormat format = shard.Get<Input>().format;
  const Sample& sample = shard.Get<Sample>();
  Vec<Groups> groups(sample.blocks.size());
  for (int b = 0; b < sample.blocks.size(); ++b) {
    reply.add_blocks()->set_index(shard.rank() + b * shard.workers());
  }
  if (!sample.blocks.empty()) {
    const Rows pivots(format, request.pivots());
    const PivotIndex index(pivots.view());
    shard.ParallelFor(reply.blocks_size(), [&](int64_t b) {
      groups[b] = AssignBlock(shard, sample.blocks[b], index, request,
                              *reply.mutable_blocks(static_cast<int>(b)));
    });
  }

  Merger merger(format, RangeOf(request.count(), shard.rank(), shard.workers()), sample.count);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<MeanHead>();
    merger.Add(head, records.Skip(format.bytes()));
  });
  const RowRange all{0, request.count()};
  const int64_t runs = BlockCount(all, BlockRows(format));
  SendInParallel(shard, exchange, reply.blocks_size() * runs, [&](int64_t i, Outgoing& outgoing) {
    const auto b = static_cast<int>(i / runs);
    const RowRange run = BlockOf({0, std::ssize(groups[b].centers)}, i % runs, BlockRows(format));
    Rows mean(format, 1);
    Vec<WeightedRow> members;
    for (int64_t g = run.first; g < run.first + run.count; ++g) {
      members.clear();
      for (const uint32_t j : groups[b][g]) members.push_back({sample.blocks[b].points[j], 1});
      WeightedMean(format, members, mean[0]);
      const MeanHead head{static_cast<int32_t>(groups[b].centers[g]), reply.blocks(b).index(),
                          std::ssize(members)};
      if (const int to = OwnerOfRow(head.pivot, all.count, shard.workers()); to == shard.rank()) {
        merger.Add(head, mean[0]);
      } else {
        std::memcpy(outgoing.Add(to, head, format.bytes()), mean[0], format.bytes());
      }
    }
  });
  exchange.Finish();
  merger.Merge(shard, *reply.mutable_pivots());
  return absl::OkStatus();
}

}  // namespace

void AddPivotSteps(Steps& steps) {
  steps.Add(DrawSample);
  steps.Add(MovePivots);
}

}  // namespace shardmeans::tuned
