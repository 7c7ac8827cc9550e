#include "worker/steps/tuned/rounds/local_means.h"

#include <algorithm>
#include <utility>

#include "worker/kernels/arithmetic.h"
#include "worker/steps/tuned/rounds/search.h"
#include "worker/steps/tuned/state/keys.h"

namespace shardmeans::tuned {
namespace {

// A point whose squared distance is this many times the mean is an outlier. Each batch of seeds
// for outliers finds those of one scale, and is the last unless it saves this part of the cost.
constexpr double kOutlierFactor = 12;
constexpr double kWorthwhile = 0.02;
constexpr int64_t kLeastOutlierBatch = 3;

// Seeds are drawn in this many batches. More batches miss fewer groups; each is a pass over the
// sample with its own few seeds.
constexpr int kSeedBatches = 4;

// Some of a set's points.
using Subset = Vec<uint32_t>;

Subset EveryNth(const PointSet& set, int64_t first, int64_t stride) {
  Subset sample;
  sample.reserve(set.size() / stride + 1);
  for (int64_t i = first; i < set.size(); i += stride) sample.push_back(static_cast<uint32_t>(i));
  return sample;
}

// Merges the seeds into `nearest`, which has an entry for each point of the sample.
void SearchSample(const Shard& shard, const PointSet& set, const Subset& sample,
                  const TargetIndex& seeds, Neighbor* nearest) {
  if (sample.size() == set.size()) {
    return SearchInParts(shard, seeds, set.points.view(), 1, nearest);
  }
  const RowFormat format = set.points.format();
  const RangeSize size = {kQueryRange.least, BlockRows(format) / 2 + 1};
  ForEachRange(shard, std::ssize(sample), size, [&](int64_t begin, int64_t end) {
    Rows block(format, end - begin);
    for (int64_t i = begin; i < end; ++i) block.Assign(i - begin, set.points[sample[i]]);
    seeds.Search(block.view(), 1, nearest + begin);
  });
}

// Draws seeds from the sample, at first by weight and then by the cost that the earlier batches
// leave, as k-means++ does one by one. Leaves each sampled point's nearest seed in `nearest`.
Rows DrawSeeds(const Shard& shard, const PointSet& set, const Subset& sample, const char* origin,
               int64_t count, const Random& random, Vec<Neighbor>& nearest) {
  Rows seeds(set.points.format());
  seeds.Reserve(count);
  Vec<Key> keys(sample.size());
  for (int batch = 1; batch <= kSeedBatches; ++batch) {
    const int64_t wanted = (batch * count + kSeedBatches - 1) / kSeedBatches - seeds.count();
    if (wanted == 0) continue;
    const Random draws = random.Fork(batch);
    for (size_t i = 0; i < sample.size(); ++i) {
      const double cost = set.weight(sample[i]) * (batch == 1 ? 1 : nearest[i].squared);
      keys[i] = cost > 0 || batch == 1 ? cost / draws.Exponential(i) : kNoKey;
    }
    Vec<Target> drawn;
    for (const uint32_t i : LargestKeys(keys, wanted)) {
      drawn.push_back({set.points[sample[i]], static_cast<uint32_t>(seeds.count())});
      seeds.Append(drawn.back().row);
    }
    if (drawn.empty()) break;
    SearchSample(shard, set, sample, TargetIndex(seeds.format(), drawn, origin), nearest.data());
  }
  return seeds;
}

// Moves each seed to the mean of its part of the sample. Seeds left without weight stay.
void MoveSeeds(const Shard& shard, const PointSet& set, const Subset& sample,
               std::span<const Neighbor> nearest, Rows& seeds) {
  const Groups groups = GroupByNearest(nearest, 1);
  ForEachRange(shard, std::ssize(groups.centers), kGroupRange, [&](int64_t begin, int64_t end) {
    Vec<WeightedRow> members;
    for (int64_t g = begin; g < end; ++g) {
      members.clear();
      for (const uint32_t member : groups[g]) {
        const uint32_t i = sample[member];
        if (set.weight(i) > 0) members.push_back({set.points[i], set.weight(i)});
      }
      if (!members.empty()) WeightedMean(seeds.format(), members, seeds[groups.centers[g]]);
    }
  });
}

// Lloyd passes, each over another sample.
Rows FindSeeds(const Shard& shard, const PointSet& set, const char* origin,
               const LocalMeansOptions& options, const Random& random) {
  const int64_t stride = std::max<int64_t>(1, set.size() / (options.share * options.sample_factor));
  Rows seeds;
  for (int pass = 0; pass < options.passes; ++pass) {
    const Subset sample = EveryNth(set, pass % stride, stride);
    Vec<Neighbor> nearest(sample.size());
    if (pass == 0) {
      seeds = DrawSeeds(shard, set, sample, origin, options.share, random, nearest);
    } else {
      SearchSample(shard, set, sample,
                   TargetIndex(seeds.format(), NumberedTargets(seeds.view()), origin),
                   nearest.data());
    }
    MoveSeeds(shard, set, sample, nearest, seeds);
  }
  return seeds;
}

double MeanSquared(const PointSet& set, std::span<const Neighbor> nearest) {
  double mass = 0;
  double total = 0;
  for (int64_t i = 0; i < set.size(); ++i) {
    mass += set.weight(i);
    total += set.weight(i) * nearest[i].squared;
  }
  return mass > 0 ? total / mass : 0;
}

// Makes up to `count` outliers seeds, with ids from `first_id` on, and updates `of_all`, each
// point's nearest seed.
void SeedOutliers(const Shard& shard, const PointSet& set, const char* origin, double threshold,
                  int64_t count, uint32_t first_id, const Random& random,
                  std::span<Neighbor> of_all) {
  // A point at less than half an outlier's distance is not nearer to that.
  constexpr double kHalfSquared = 0.25;
  Subset remote;
  Vec<Neighbor> nearest;
  Vec<Key> keys;
  for (uint32_t i = 0; i < set.size(); ++i) {
    const double squared = of_all[i].squared;
    if (squared <= kHalfSquared * threshold) continue;
    remote.push_back(i);
    nearest.push_back(of_all[i]);
    const bool outlier = squared > threshold && set.weight(i) > 0;
    keys.push_back(outlier ? set.weight(i) * squared / random.Exponential(i) : kNoKey);
  }
  Vec<Target> seeds;
  for (const uint32_t i : LargestKeys(keys, count)) {
    seeds.push_back({set.points[remote[i]], first_id++});
  }
  if (seeds.empty()) return;
  SearchSample(shard, set, remote, TargetIndex(set.points.format(), seeds, origin), nearest.data());
  for (size_t i = 0; i < remote.size(); ++i) of_all[remote[i]] = nearest[i];
}

}  // namespace

Groups DivideLocally(const Shard& shard, const PointSet& set, const char* origin,
                     const LocalMeansOptions& options, const Random& random) {
  const Rows seeds = FindSeeds(shard, set, origin, options, random.Fork(kOutlierBatches));
  Vec<Neighbor> nearest(set.size());
  SearchInParts(shard, TargetIndex(seeds.format(), NumberedTargets(seeds.view()), origin),
                set.points.view(), 1, nearest.data());

  const int64_t batch = std::max(kLeastOutlierBatch, options.share / kSharePerOutlier);
  double mean = MeanSquared(set, nearest);
  for (int done = 0; done < kOutlierBatches; ++done) {
    const auto first_id = static_cast<uint32_t>(seeds.count() + done * batch);
    SeedOutliers(shard, set, origin, kOutlierFactor * mean, batch, first_id, random.Fork(done),
                 nearest);
    const double before = std::exchange(mean, MeanSquared(set, nearest));
    if (before - mean <= kWorthwhile * before) break;
  }
  return GroupByNearest(nearest, 1);
}

}  // namespace shardmeans::tuned
