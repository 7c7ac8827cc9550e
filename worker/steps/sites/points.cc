#include "worker/steps/sites/points.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "common/status.h"
#include "worker/steps/sites/lists.h"

namespace shardmeans::sites {
namespace {

void ReadWeights(Shard& shard, Points& points) {
  const Input& input = shard.Get<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  points.rows.reserve(range.count);
  points.weights.reserve(range.count);
  const int64_t block_rows = BlockRows(input.format);
  PointBlock block;
  for (int64_t index = 0; index < BlockCount(range, block_rows); ++index) {
    shard.CheckAborted();
    OrAbort(input.Read(BlockOf(range, index, block_rows), block));
    points.rows.insert(points.rows.end(), block.rows.begin(), block.rows.end());
    points.weights.insert(points.weights.end(), block.weights.begin(), block.weights.end());
  }
}

absl::Status Begin(Shard& shard, const Step::Begin& request, Step::Begin::Reply& reply) {
  const Input& input = shard.Get<Input>();
  if (request.kind() == Step::Begin::KIND_MATRIX) {
    Points& points = shard.Get<Points>();
    points.costs = MatrixCosts(shard);
    for (double& weight : points.weights) weight = input.ScaleWeight(weight);
    reply.set_dearest(points.costs->Cost(request.largest()));
  } else {
    Points& points = shard.Make<Points>();
    const bool among_points = request.kind() == Step::Begin::KIND_POINTS;
    points.costs = PositionCosts(shard, among_points ? InputKind::kPoints : InputKind::kCandidates);
    ReadWeights(shard, points);
    const double diameter = 2 * request.largest();
    reply.set_dearest(
        points.costs->Cost(diameter * diameter * (input.normalize ? 1 : input.format.dimensions)));
  }
  ExactSum weight;
  for (const double own : shard.Get<Points>().weights) weight.Add(own);
  ReplyDigits({&weight, 1}, *reply.mutable_weight());
  return absl::OkStatus();
}

absl::Status Release(Shard& shard, const Step::Release& request, Step::Release::Reply& /*reply*/) {
  DropLists(shard);
  shard.Drop<Nominees>();
  shard.Drop<Labels>();
  shard.Drop<Points>();
  const auto& chosen = request.chosen_rows();
  if (chosen.empty()) return absl::OkStatus();
  const RowRange own = RangeOf(chosen.size(), shard.rank(), shard.workers());
  shard.Make<ChosenRows>().rows.assign(chosen.begin() + own.first,
                                       chosen.begin() + own.first + own.count);
  return absl::OkStatus();
}

}  // namespace

Vec<Entry> Points::List(Shard& shard, std::span<const int64_t> of_rows,
                        std::span<const uint32_t> numbers, int length) const {
  Vec<Entry> lists(of_rows.size() * length);
  if (lists.empty()) return lists;
  costs->Rank(of_rows, numbers, length, lists.data());
  const int64_t size = std::ssize(lists);
  ForEachPoint(shard, size, PartsFor(shard, size), [&](int /*part*/, int64_t i) {
    if (!lists[i].empty()) lists[i] = {costs->Cost(lists[i].squared()), lists[i].id()};
  });
  return lists;
}

absl::Status ReadColumn(const RowSource& table, RowRange range, double* values) {
  const int64_t block_rows = BlockRows({1, Precision::kFloat64});
  for (int64_t index = 0; index < BlockCount(range, block_rows); ++index) {
    const RowRange block = BlockOf(range, index, block_rows);
    char* out = reinterpret_cast<char*>(values + (block.first - range.first));
    RETURN_IF_ERROR(table.Read(block.first, block.count, Precision::kFloat64, out));
  }
  return absl::OkStatus();
}

absl::Status WriteOutput(Shard& shard, OutputKind kind, int64_t offset, std::string_view bytes) {
  for (size_t done = 0; done < bytes.size(); done += kMiB) {
    shard.CheckAborted();
    RETURN_IF_ERROR(
        shard.links().Write(kind, offset + static_cast<int64_t>(done), bytes.substr(done, kMiB)));
  }
  return absl::OkStatus();
}

void AddPointSteps(Steps& steps) {
  steps.Add(Begin);
  steps.Add(Release);
}

}  // namespace shardmeans::sites
