// Under a capacity a center's points may be far from it, and beyond any list. So a few sites are
// drawn for each center, and tried on all its points.
#include <algorithm>
#include <atomic>
#include <cmath>

#include "common/random.h"
#include "worker/steps/sites/lists.h"

namespace shardmeans::sites {
namespace {

// A center's trials are drawn by weight times a power of the distance: each quarter of them by the
// next lower one, from 1. So the first are far out, and the last near.
constexpr int kTrialsOfOnePower = kTrials / 4;

// Makes the logarithm of any odds positive, as a NearnessKey must be.
constexpr double kLogOffset = 4096;

absl::Status DrawTrials(Shard& shard, const Step::DrawTrials& request,
                        Step::DrawTrials::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Labels& labels = shard.Get<Labels>();
  const Nominees& nominees = NomineesOf(shard, request.eligible());
  const Vec<uint32_t> centers = PlacesIn(SpanOf(request.open()), request.eligible().size());
  const Random random = Random(shard.Get<Input>().seed, "trials").Fork(request.draw());
  Vec<int64_t> keys(int64_t{kTrials} * request.open_size(), INT64_MAX);
  for (int64_t i = 0; i < points.size(); ++i) {
    const double distance = std::clamp(points.costs->Distance(labels[i].squared), 1e-300, 1e300);
    const double weight = std::max(points.weights[i], 1e-300);
    for (int j = 0; j < kNominees; ++j) {
      const Entry nominee = nominees[i * kNominees + j];
      if (nominee.empty() || centers[nominee.id()] != kNoId) continue;
      const uint64_t draw = 2 * (points.rows[i] * kNominees + j);
      const auto trial = static_cast<int>(random.Bits(draw) % kTrials);
      const int power = 1 - trial / kTrialsOfOnePower;
      const double wait =
          std::log(random.Exponential(draw + 1)) - std::log(weight) - power * std::log(distance);
      int64_t& key = keys[int64_t{kTrials} * labels[i].id + trial];
      key = std::min(key, NearnessKey(kLogOffset + wait, nominee.id()));
    }
  }
  ReplyLeast(shard, std::move(keys), *reply.mutable_keys());
  return absl::OkStatus();
}

absl::Status TryTrials(Shard& shard, const Step::TryTrials& request,
                       Step::TryTrials::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Labels& labels = shard.Get<Labels>();
  const Ruler ruler(request.cap(), shard.Get<Input>().rows());
  Vec<Vec<int64_t>> savings = ZeroSums(1, request.trials_size());
  const std::span<const uint32_t> trials = SpanOf(request.trials());
  const auto add = [&](int64_t i, RowRange block, Costs::Measures measure_of) {
    const auto units = [&](double measure) {
      return ruler.Units(points.weights[i],
                         std::isinf(measure) ? Entry() : Entry(points.costs->Cost(measure), 0));
    };
    const int64_t now = units(labels[i].squared);
    const int64_t first = int64_t{kTrials} * labels[i].id;
    for (int64_t trial = first; trial < first + kTrials; ++trial) {
      if (!Holds(block, trials[trial])) continue;
      std::atomic_ref(savings[0][trial])
          .fetch_add(now - units(measure_of(trials[trial])), std::memory_order_relaxed);
    }
  };
  points.costs->Scan(points.rows, NumbersOf(request.pool()), add);
  ReplySums(shard, std::move(savings), *reply.mutable_savings());
  return absl::OkStatus();
}

}  // namespace

void AddTrialSteps(Steps& steps) {
  steps.Add(DrawTrials);
  steps.Add(TryTrials);
}

}  // namespace shardmeans::sites
