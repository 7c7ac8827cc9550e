#include "worker/steps/tuned/local_means.h"

#include <algorithm>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/groups.h"
#include "worker/steps/tuned/sample.h"

namespace shardmeans::tuned {
namespace {

// A point whose squared distance is this many times the mean is an outlier. Each batch of seeds
// for outliers finds those of one scale.
constexpr double kOutlierFactor = 12;
constexpr int kOutlierBatches = 3;

double MeanSquared(const PointSet& set) {
  double mass = 0;
  double total = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    mass += set.weight(i);
    total += set.weight(i) * set.nearest[i].squared;
  }
  return mass > 0 ? total / mass : 0;
}

// Half by weight and half by cost, so that sparse outskirts get their part.
Rows DrawSeeds(const PointSet& set, int64_t count, const Random& random) {
  const double mean = MeanSquared(set);
  Vec<double> keys(set.size());
  for (int64_t i = 0; i < set.size(); ++i) {
    keys[i] = set.weight(i) * (mean + set.nearest[i].squared) / random.Exponential(i);
  }
  Rows seeds(set.points.format());
  seeds.Reserve(count);
  for (const uint32_t i : LargestKeys(keys, mean > 0 ? count : 1)) seeds.Append(set.points[i]);
  return seeds;
}

// One Lloyd pass over every `stride`-th point from `first` on. Seeds left without weight stay.
void MoveSeeds(const Shard& shard, const PointSet& set, const char* origin, int64_t first,
               int64_t stride, Rows& seeds) {
  const RowFormat format = seeds.format();
  Vec<Neighbor> nearest((set.size() - first + stride - 1) / stride);
  {
    const TargetIndex index(format, NumberedTargets(seeds.view()), origin);
    if (stride == 1) SearchInParts(shard, index, set.points.view(), 1, nearest.data());
    Rows block(format, stride == 1 ? 0 : std::min(BlockRows(format) / 2 + 1, std::ssize(nearest)));
    for (int64_t done = 0; stride > 1 && done < nearest.size(); done += block.count()) {
      shard.CheckAborted();
      block.Resize(std::min(block.count(), std::ssize(nearest) - done));
      for (int64_t i = 0; i < block.count(); ++i) {
        block.Assign(i, set.points[first + (done + i) * stride]);
      }
      index.Search(block.view(), 1, &nearest[done]);
    }
  }
  const Groups groups = GroupByNearest(nearest, 1);
  Vec<WeightedRow> members;
  for (size_t g = 0; g < groups.centers.size(); ++g) {
    members.clear();
    for (const uint32_t member : groups[g]) {
      const int64_t i = first + member * stride;
      if (set.weight(i) > 0) members.push_back({set.points[i], set.weight(i)});
    }
    if (!members.empty()) WeightedMean(format, members, seeds[groups.centers[g]]);
  }
}

// Makes up to `count` outliers seeds, with ids from `first_id` on. Returns whether there were any.
bool SeedOutliers(const Shard& shard, PointSet& set, const char* origin, int64_t count,
                  uint32_t first_id, const Random& random) {
  const double threshold = kOutlierFactor * MeanSquared(set);
  Vec<double> keys(set.size(), kNoKey);
  for (int64_t i = 0; i < set.size(); ++i) {
    if (set.nearest[i].squared <= threshold || set.weight(i) == 0) continue;
    keys[i] = set.weight(i) * set.nearest[i].squared / random.Exponential(i);
  }
  Vec<Target> seeds;
  for (const uint32_t i : LargestKeys(keys, count)) seeds.push_back({set.points[i], first_id++});
  if (seeds.empty()) return false;
  SearchInParts(shard, TargetIndex(set.points.format(), seeds, origin), set.points.view(), 1,
                set.nearest.data());
  return true;
}

}  // namespace

Groups DivideLocally(const Shard& shard, PointSet& set, const char* origin,
                     const LocalMeansOptions& options, const Random& random) {
  Rows seeds = DrawSeeds(set, options.share, random);
  const int64_t stride = std::max<int64_t>(1, set.size() / (options.share * options.sample_factor));
  for (int pass = 0; pass < options.passes; ++pass) {
    MoveSeeds(shard, set, origin, pass % stride, stride, seeds);
  }
  std::ranges::fill(set.nearest, Neighbor());
  SearchInParts(shard, TargetIndex(seeds.format(), NumberedTargets(seeds.view()), origin),
                set.points.view(), 1, set.nearest.data());

  const int64_t batch = std::max<int64_t>(2, options.share / 16);
  for (int done = 0; done < kOutlierBatches; ++done) {
    const auto first_id = static_cast<uint32_t>(seeds.count() + done * batch);
    if (!SeedOutliers(shard, set, origin, batch, first_id, random.Fork(done))) break;
  }
  return GroupByNearest(set.nearest, 1);
}

}  // namespace shardmeans::tuned
