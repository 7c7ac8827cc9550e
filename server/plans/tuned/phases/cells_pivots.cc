// The pivots. The sample lies on the workers in blocks, and each pass merges the blocks' means in
// their order, so the pivots are the same on any pool.
#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "server/plans/tuned/phases/cells.h"

namespace shardmeans::tuned {
namespace {

using SampleBlocks = std::vector<wire::CellsPhase::SampleBlock>;

// A column with this many percent of the variance all but decides the clusters.
constexpr int kDominantPercent = 98;
// A few points often line up along one column by chance, so among those it must have more.
constexpr int64_t kFewPoints = 10;
constexpr double kDominantPercentOfFew = 99.9;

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

// Returns the blocks, with their new proposals.
absl::StatusOr<SampleBlocks> MovePivots(Rounds& rounds, int pass, int proposals, Rows& pivots) {
  std::vector<wire::CellsPhase::MovePivots> moves(rounds.workers());
  for (int rank = 0; rank < rounds.workers(); ++rank) {
    if (rank < kSampleBlocks) moves[rank].set_pivots(std::string(pivots.view().bytes()));
    moves[rank].set_count(pivots.count());
    moves[rank].set_pass(pass);
    moves[rank].set_proposals(proposals);
  }
  ASSIGN_OR_RETURN(auto replies, rounds.RunEach(moves));
  std::string moved;
  for (const wire::CellsPhase::MovePivots::Reply& reply : replies) moved += reply.pivots();
  pivots = Rows(pivots.format(), moved);
  return InOrder(std::move(replies));
}

// Whether the user could still choose the units of the columns.
bool ColumnsAreUnscaled(const JobSpec& spec) {
  const v1::Problem& problem = spec.problem;
  return problem.task() != v1::TASK_PREDICT && !problem.normalize() && !problem.standardize() &&
         problem.column_scales().empty() && problem.metric() != v1::METRIC_HAVERSINE;
}

// Each column's weighted sum of squares around its mean.
std::vector<double> MergeSquares(const SampleBlocks& blocks, int dimensions) {
  std::vector<double> means(dimensions);
  std::vector<double> squares(dimensions);
  double mass = 0;
  for (const wire::CellsPhase::SampleBlock& block : blocks) {
    if (block.mass() == 0) continue;
    const double part = block.mass() / (mass + block.mass());
    for (int j = 0; j < dimensions; ++j) {
      const double apart = block.column_means(j) - means[j];
      means[j] += part * apart;
      squares[j] += block.column_squares(j) + mass * part * apart * apart;
    }
    mass += block.mass();
  }
  return squares;
}

void WarnOfDominantColumn(Context& context, const SampleBlocks& blocks) {
  const std::vector<double> squares = MergeSquares(blocks, context.facts.format.dimensions);
  // Beside constant columns it drowns nothing.
  if (std::ranges::count_if(squares, [](double sum) { return sum > 0; }) < 2) return;
  const auto largest = std::ranges::max_element(squares);
  const double percent = 100 * (*largest / std::accumulate(squares.begin(), squares.end(), 0.0));
  const bool few = context.facts.weighted_points < kFewPoints;
  if (percent < (few ? kDominantPercentOfFew : kDominantPercent)) return;
  const size_t column = largest - squares.begin();
  const std::vector<std::string>& names = context.spec.column_names;
  const std::string name = column < names.size() && !names[column].empty()
                               ? absl::StrCat("\"", names[column], "\"")
                               : absl::StrCat(column + 1);
  context.rounds.Warn(absl::StrCat(
      "Column ", name, " holds over ", kDominantPercent,
      "% of the variance, so the other columns hardly count; --standardize weighs all alike."));
}

}  // namespace

absl::StatusOr<Rows> FindPivots(Context& context) {
  const Sizing& sizing = context.sizing;
  const RowFormat format = context.facts.format;
  wire::CellsPhase::DrawSample draw;
  draw.set_blocks(kSampleBlocks);
  draw.set_rows(std::min(sizing.points, sizing.pivots * sizing.effort.pivot_sample));
  draw.set_proposals(static_cast<int>(sizing.pivots / kSampleBlocks + 1));
  draw.set_measure_columns(ColumnsAreUnscaled(context.spec));
  ASSIGN_OR_RETURN(auto drawn, context.rounds.Run(draw));
  const SampleBlocks sample = InOrder(std::move(drawn));
  WarnOfDominantColumn(context, sample);
  Rows pivots(format);
  FillUp(sample, sizing.pivots, pivots);
  // Every row of the sample may have been left out for a missing value.
  if (pivots.count() == 0) return Rows(format, std::string(format.bytes(), '\0'));

  for (int pass = 0; pass < sizing.effort.pivot_passes; ++pass) {
    ASSIGN_OR_RETURN(const SampleBlocks blocks,
                     MovePivots(context.rounds, pass, draw.proposals() / 2 + 1, pivots));
    FillUp(blocks, sizing.pivots, pivots);
  }
  return pivots;
}

}  // namespace shardmeans::tuned
