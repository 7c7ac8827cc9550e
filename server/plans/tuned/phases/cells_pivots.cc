// The pivots. The sample lies on the workers in blocks, and each pass merges the blocks' means in
// their order, so the pivots are the same on any pool.
#include <algorithm>

#include "server/plans/tuned/phases/cells.h"

namespace shardmeans::tuned {
namespace {

using SampleBlocks = std::vector<wire::CellsPhase::SampleBlock>;

template <typename Reply>
SampleBlocks InOrder(std::vector<Reply> replies) {
  SampleBlocks blocks(kSampleBlocks);
  for (Reply& reply : replies) {
    for (auto& block : *reply.mutable_blocks()) blocks.at(block.index()) = std::move(block);
  }
  return blocks;
}

// Takes the blocks' proposals in turn until there are `count` pivots.
void FillUp(const SampleBlocks& blocks, int64_t count, Rows& pivots) {
  const size_t row_bytes = pivots.format().bytes();
  for (size_t offset = 0, found = 1; found > 0; offset += row_bytes) {
    found = 0;
    for (const wire::CellsPhase::SampleBlock& block : blocks) {
      if (offset >= block.proposals().size() || pivots.count() == count) continue;
      pivots.Append(block.proposals().data() + offset);
      ++found;
    }
  }
}

// Each pivot that has points moves to their mean; the others are dropped.
Rows MergeMeans(const SampleBlocks& blocks, RowFormat format, int64_t count) {
  Rows pivots(format);
  pivots.Reserve(count);
  std::vector<double> mean(format.dimensions);
  for (int pivot = 0; pivot < count; ++pivot) {
    double size = 0;
    for (const wire::CellsPhase::SampleBlock& block : blocks) {
      if (block.sizes(pivot) == 0) continue;
      const auto more = static_cast<double>(block.sizes(pivot));
      const char* row = block.means().data() + pivot * format.bytes();
      for (int j = 0; j < format.dimensions; ++j) {
        const double value = format.Get(row, j);
        mean[j] = size == 0 ? value : mean[j] + more / (size + more) * (value - mean[j]);
      }
      size += more;
    }
    if (size == 0) continue;
    pivots.Resize(pivots.count() + 1);
    for (int j = 0; j < format.dimensions; ++j) format.Set(pivots[pivots.count() - 1], j, mean[j]);
  }
  return pivots;
}

}  // namespace

absl::StatusOr<Rows> FindPivots(Context& context) {
  const Sizing& sizing = context.sizing;
  const RowFormat format = context.facts.format;
  wire::CellsPhase::DrawSample draw;
  draw.set_blocks(kSampleBlocks);
  draw.set_rows(std::min(sizing.points, sizing.pivots * sizing.effort.pivot_sample));
  draw.set_proposals(static_cast<int>(sizing.pivots / kSampleBlocks + 1));
  ASSIGN_OR_RETURN(auto drawn, context.rounds.Run(draw));
  Rows pivots(format);
  FillUp(InOrder(std::move(drawn)), sizing.pivots, pivots);
  // Every row of the sample may have been left out for a missing value.
  if (pivots.count() == 0) return Rows(format, std::string(format.bytes(), '\0'));

  for (int pass = 0; pass < sizing.effort.pivot_passes; ++pass) {
    wire::CellsPhase::MovePivots move;
    move.set_pivots(std::string(pivots.view().bytes()));
    move.set_pass(pass);
    move.set_proposals(draw.proposals() / 2 + 1);
    ASSIGN_OR_RETURN(auto moved, context.rounds.Run(move));
    const SampleBlocks blocks = InOrder(std::move(moved));
    pivots = MergeMeans(blocks, format, pivots.count());
    FillUp(blocks, sizing.pivots, pivots);
  }
  return pivots;
}

}  // namespace shardmeans::tuned
