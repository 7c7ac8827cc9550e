// alg:reduce-aspect-ratio. Its map h moves whole intervals whose length is a power of two, toward
// 0, and its net has a power of two as its spacing, so neither loses a bit to rounding.
#include <cmath>

#include "worker/steps/input.h"
#include "worker/steps/paper/grid.h"
#include "worker/steps/paper/lookup.h"
#include "worker/steps/paper/sort.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

absl::Status CountBuckets(Shard& shard, const Step::CountBuckets& request,
                          Step::CountBuckets::Reply& reply) {
  const Sites& sites = shard.State<Sites>();
  const Grid grid(Random(shard.State<Input>().seed, "paper/coarse").Fork(request.exponent()),
                  sites.dimensions, std::ldexp(1, request.exponent()));
  reply.set_buckets(
      BeginLookup(shard, {.ask = [&](int64_t site, int) { return grid.BucketOf(sites[site]); }}));
  DropLookup(shard);
  return absl::OkStatus();
}

// Intervals are numbered outward from 0, and the one around 0 is twice as long.
SortKey IntervalOf(double coordinate, int exponent) {
  return {std::trunc(std::ldexp(coordinate, -exponent))};
}

absl::Status ListIntervals(Shard& shard, const Step::ListIntervals& request,
                           Step::ListIntervals::Reply&) {
  Sorting& intervals = shard.State<Sorting>();
  intervals.Add({0});
  for (const double coordinate : shard.State<Sites>().coordinates) {
    intervals.Add(IntervalOf(coordinate, request.exponent()));
  }
  return absl::OkStatus();
}

absl::Status CloseGaps(Shard& shard, const Step::CloseGaps& request, Step::CloseGaps::Reply&) {
  const Sorting& intervals = shard.State<Sorting>();
  const int exponent = request.exponent();
  const int64_t zero = intervals.PositionOf({0});
  for (double& coordinate : shard.State<Sites>().coordinates) {
    const SortKey interval = IntervalOf(coordinate, exponent);
    const auto position = static_cast<double>(intervals.PositionOf(interval) - zero);
    coordinate = coordinate - std::ldexp(interval.value, exponent) + std::ldexp(position, exponent);
  }
  shard.Drop<Sorting>();
  return absl::OkStatus();
}

absl::Status SnapToNet(Shard& shard, const Step::SnapToNet& request, Step::SnapToNet::Reply&) {
  for (double& coordinate : shard.State<Sites>().coordinates) {
    coordinate = 2 * std::round(std::ldexp(coordinate, -request.exponent() - 1));
  }
  return absl::OkStatus();
}

}  // namespace

void AddAspectRatioSteps(Steps& steps) {
  steps.Add(CountBuckets);
  steps.Add(ListIntervals);
  steps.Add(CloseGaps);
  steps.Add(SnapToNet);
}

}  // namespace shardmeans::paper
