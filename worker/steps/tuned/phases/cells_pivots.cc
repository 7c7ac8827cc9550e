// The first half of the phase `cells`: Lloyd passes over a sample, which find the pivots.
#include "worker/steps/tuned/phases/cells_pivots.h"

#include <algorithm>

#include "common/random.h"
#include "common/status.h"
#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/rounds/search.h"
#include "worker/steps/tuned/state/groups.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// The sample takes one row from each of `strata` equal parts of the input, dealt out to the blocks.
Vec<int64_t> SampleRows(const Input& input, int64_t strata, int block, int blocks) {
  const Random random(input.seed, "sample");
  const auto start = [&](int64_t stratum) {
    return static_cast<int64_t>(static_cast<__int128>(stratum) * input.rows() / strata);
  };
  Vec<int64_t> rows;
  for (int64_t i = block; i < strata; i += blocks) {
    rows.push_back(start(i) + static_cast<int64_t>(random.Bits(i) % (start(i + 1) - start(i))));
  }
  return rows;
}

void Propose(const Rows& points, std::span<const Key> keys, int count,
             wire::CellsPhase::SampleBlock& reply) {
  for (const uint32_t i : LargestKeys(keys, count)) {
    reply.mutable_proposals()->append(points[i], points.format().bytes());
  }
}

absl::Status DrawSample(Shard& shard, const wire::CellsPhase::DrawSample& request,
                        wire::CellsPhase::DrawSample::Reply& reply) {
  const Input& input = shard.Get<Input>();
  Sample& sample = shard.Make<Sample>();
  for (int block = shard.rank(); block < request.blocks(); block += shard.workers()) {
    reply.add_blocks()->set_index(block);
  }
  sample.blocks.resize(reply.blocks_size());
  shard.ParallelFor(reply.blocks_size(), [&](int64_t b) {
    wire::CellsPhase::SampleBlock& answer = *reply.mutable_blocks(static_cast<int>(b));
    PointBlock& block = sample.blocks[b];
    OrAbort(
        input.Gather(SampleRows(input, request.rows(), answer.index(), request.blocks()), block));
    const Random random(input.seed, "first pivots");
    Vec<Key> keys;
    for (const int64_t row : block.rows) keys.push_back(random.Uniform(row));
    Propose(block.points, keys, request.proposals(), answer);
  });
  return absl::OkStatus();
}

void AverageBlock(const Rows& points, const Groups& groups, int64_t pivots,
                  wire::CellsPhase::SampleBlock& reply) {
  const RowFormat format = points.format();
  Rows mean(format, 1);
  reply.mutable_means()->resize(pivots * format.bytes());
  reply.mutable_sizes()->Resize(static_cast<int>(pivots), 0);
  Vec<WeightedRow> members;
  for (size_t g = 0; g < groups.centers.size(); ++g) {
    members.clear();
    for (const uint32_t i : groups[g]) members.push_back({points[i], 1});
    WeightedMean(format, members, mean[0]);
    std::memcpy(reply.mutable_means()->data() + groups.centers[g] * format.bytes(), mean[0],
                format.bytes());
    reply.set_sizes(static_cast<int>(groups.centers[g]), std::ssize(members));
  }
}

absl::Status MovePivots(Shard& shard, const wire::CellsPhase::MovePivots& request,
                        wire::CellsPhase::MovePivots::Reply& reply) {
  const Input& input = shard.Get<Input>();
  const Sample& sample = shard.Get<Sample>();
  if (sample.blocks.empty()) return absl::OkStatus();
  const Rows pivots(input.format, request.pivots());
  const PivotIndex index(pivots.view());
  const Random random = Random(input.seed, "far pivots").Fork(request.pass());
  for (int b = 0; b < sample.blocks.size(); ++b) {
    reply.add_blocks()->set_index(shard.rank() + b * shard.workers());
  }
  shard.ParallelFor(reply.blocks_size(), [&](int64_t b) {
    const PointBlock& block = sample.blocks[b];
    wire::CellsPhase::SampleBlock& answer = *reply.mutable_blocks(static_cast<int>(b));
    Vec<Neighbor> nearest(block.rows.size());
    SearchInParts(shard, index.index(), block.points.view(), 1, nearest.data());
    AverageBlock(block.points, GroupByNearest(nearest, 1), pivots.count(), answer);
    // Proposals are drawn by their squared distance, to replace pivots that are left without
    // points.
    Vec<Key> keys(nearest.size(), kNoKey);
    for (size_t i = 0; i < keys.size(); ++i) {
      if (nearest[i].squared > 0) keys[i] = nearest[i].squared / random.Exponential(block.rows[i]);
    }
    Propose(block.points, keys, request.proposals(), answer);
  });
  return absl::OkStatus();
}

}  // namespace

void AddPivotSteps(Steps& steps) {
  steps.Add(DrawSample);
  steps.Add(MovePivots);
}

}  // namespace shardmeans::tuned
