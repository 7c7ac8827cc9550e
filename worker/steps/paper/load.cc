// From the input to sites: the Johnson-Lindenstrauss projection, and duplicates as weights.
#include <algorithm>
#include <bit>
#include <cmath>

#include "common/status.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/grid.h"
#include "worker/steps/paper/lookup.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// Widens `box` to hold the point whose coordinate j is coordinate(j).
template <typename Coordinate>
void Widen(Step::Box& box, int dimensions, Coordinate coordinate) {
  box.mutable_lows()->Resize(dimensions, HUGE_VAL);
  box.mutable_highs()->Resize(dimensions, -HUGE_VAL);
  double* lows = box.mutable_lows()->mutable_data();
  double* highs = box.mutable_highs()->mutable_data();
  for (int j = 0; j < dimensions; ++j) {
    lows[j] = std::min(lows[j], coordinate(j));
    highs[j] = std::max(highs[j], coordinate(j));
  }
}

absl::Status MeasureInput(Shard& shard, const Step::MeasureInput&,
                          Step::MeasureInput::Reply& reply) {
  const Input& input = shard.State<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  const int64_t block_rows = BlockRows(input.format);
  PointBlock block;
  for (int64_t index = 0; index * block_rows < range.count; ++index) {
    shard.CheckAborted();
    RETURN_IF_ERROR(input.Read(BlockOf(range, index, block_rows), block));
    for (int64_t i = 0; i < block.points.count(); ++i) {
      if (block.weights[i] == 0) continue;
      const char* row = block.points[i];
      Widen(*reply.mutable_box(), input.format.dimensions,
            [&](int j) { return input.format.Get(row, j); });
    }
  }
  return absl::OkStatus();
}

// Multiplies by a Gaussian matrix that keeps squared lengths on average. Without an origin, copies.
class Projection {
 public:
  Projection(const Input& input, const Step::LoadSites& request)
      : format_(input.format),
        dimensions_(request.dimensions()),
        origin_(SpanOf(request.origin())),
        matrix_(origin_.size() * dimensions_) {
    const Random random(input.seed, "paper/projection");
    const double scale = 1 / std::sqrt(dimensions_);
    for (size_t i = 0; i < matrix_.size(); ++i) matrix_[i] = scale * random.Normal(i);
  }

  // `site` starts as zeros.
  void Apply(const char* row, double* site) const {
    if (origin_.empty()) {
      for (int j = 0; j < dimensions_; ++j) site[j] = format_.Get(row, j);
    }
    for (size_t column = 0; column < origin_.size(); ++column) {
      const double value = format_.Get(row, column) - origin_[column];
      if (value == 0) continue;
      const double* direction = &matrix_[column * dimensions_];
      for (int j = 0; j < dimensions_; ++j) site[j] += value * direction[j];
    }
  }

 private:
  const RowFormat format_;
  const int dimensions_;
  const std::span<const double> origin_;
  Vec<double> matrix_;
};

// A hash of each of this worker's rows, until equal rows have been merged. Rounding can project
// rows that differ onto one point.
struct Fingerprints {
  int64_t first_row = 0;
  Vec<uint64_t> values;

  uint64_t Of(int64_t row) const { return values.empty() ? 0 : values[row - first_row]; }
};

uint64_t FingerprintOf(RowFormat format, const char* row) {
  uint64_t hash = 0;
  for (int j = 0; j < format.dimensions; ++j) {
    const double value = format.Get(row, j);
    if (value != 0) hash += Mix(std::bit_cast<uint64_t>(value) + Mix(j + 1));
  }
  return hash;
}

absl::Status LoadSites(Shard& shard, const Step::LoadSites& request, Step::LoadSites::Reply&) {
  const Input& input = shard.State<Input>();
  const RowRange range = RangeOf(input.rows(), shard.rank(), shard.workers());
  shard.State<LookupLimit>().slots_per_slice = request.slots_per_slice();
  Sites& sites = shard.State<Sites>();
  sites = {.dimensions = request.dimensions(),
           .coordinates = Vec<double>(range.count * request.dimensions()),
           .ids = Vec<int64_t>(range.count),
           .weights = Vec<Fixed>(range.count)};
  const Projection projection(input, request);
  Fingerprints& fingerprints = shard.State<Fingerprints>();
  fingerprints = {range.first, Vec<uint64_t>(request.origin().empty() ? 0 : range.count)};
  const int64_t block_rows = BlockRows(input.format);
  shard.ParallelFor(BlockCount(range, block_rows), [&](int64_t index) {
    PointBlock block;
    OrAbort(input.Read(BlockOf(range, index, block_rows), block));
    for (int64_t i = 0; i < block.points.count(); ++i) {
      const int64_t site = block.rows[i] - range.first;
      projection.Apply(block.points[i], &sites.coordinates[site * sites.dimensions]);
      sites.ids[site] = block.rows[i];
      sites.weights[site] = ToFixed(block.weights[i]);
      if (fingerprints.values.empty()) continue;
      fingerprints.values[site] = FingerprintOf(input.format, block.points[i]);
    }
  });
  sites.DropWeightless();
  return absl::OkStatus();
}

absl::Status MergeSites(Shard& shard, const Step::MergeSites&, Step::MergeSites::Reply&) {
  Sites& sites = shard.State<Sites>();
  const Grid points(Random(shard.State<Input>().seed, "paper/merge"), sites.dimensions, 0);
  const Fingerprints& fingerprints = shard.State<Fingerprints>();
  const auto key_of = [&sites, &fingerprints, points](int64_t site, int /*slot*/) -> Key {
    return points.BucketOf(sites[site]) + fingerprints.Of(sites.ids[site]);
  };
  const auto offer_weight = [&sites, key_of](int64_t site, int slot, Offer offer) {
    offer(key_of(site, slot), {sites.weights[site], static_cast<uint64_t>(sites.ids[site])});
  };
  const auto take = [&sites](int64_t site, int, const Tally& equals) {
    sites.weights[site] = equals.least == sites.ids[site] ? equals.sum : 0;
  };
  BeginLookup(shard, {.ask = key_of, .offer = offer_weight, .take = take});
  return absl::OkStatus();
}

absl::Status MeasureSites(Shard& shard, const Step::MeasureSites&,
                          Step::MeasureSites::Reply& reply) {
  Sites& sites = shard.State<Sites>();
  sites.DropWeightless();
  shard.Drop<Fingerprints>();
  ExactSum weight;
  double least_weight = HUGE_VAL;
  for (int64_t site = 0; site < sites.size(); ++site) {
    weight.Add(FromFixed(sites.weights[site]));
    least_weight = std::min(least_weight, FromFixed(sites.weights[site]));
    Widen(*reply.mutable_box(), sites.dimensions, [&](int j) { return sites[site][j]; });
  }
  reply.set_sites(sites.size());
  reply.set_least_weight(least_weight);
  PutSum(weight, reply.mutable_weight());
  return absl::OkStatus();
}

}  // namespace

void AddLoadSteps(Steps& steps) {
  steps.Add(MeasureInput);
  steps.Add(LoadSites);
  steps.Add(MergeSites);
  steps.Add(MeasureSites);
}

}  // namespace shardmeans::paper
