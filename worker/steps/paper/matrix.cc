// From the rows of a matrix to sites, and from the chosen sites back to rows.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "worker/runtime/exchange.h"
#include "worker/steps/input.h"
#include "worker/steps/paper/distances.h"
#include "worker/steps/paper/lookup.h"
#include "worker/steps/paper/steps.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// A site and the nearest of those before it, by their places among all sites.
struct Gap {
  int64_t site = 0;
  int64_t earlier = 0;
  double width = HUGE_VAL;
};

Vec<Gap> MeasureGaps(Shard& shard, const Sites& own, const Sites& all) {
  Vec<Gap> gaps(own.size());
  ForEachEntries(shard, own.ids, all.ids, [&](int, int64_t i, std::span<const double> entries) {
    const int64_t site = all.IndexOf(own.ids[i]);
    if (site == 0) return;
    const auto nearest = std::ranges::min_element(entries.first(site));
    gaps[i] = {site, nearest - entries.begin(), *nearest};
  });
  return gaps;
}

// Gives the weight of each site whose gap is 0 to the earlier one.
void MergeTwins(Shard& shard, const Vec<Gap>& gaps, Sites& all) {
  Vec<int64_t> twins(all.size(), kNoSite);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto gap = records.Read<Gap>();
    twins[gap.site] = gap.earlier;
  });
  for (const Gap& gap : gaps) {
    for (int to = 0; gap.width == 0 && to < shard.workers(); ++to) exchange.Send(to, gap);
  }
  exchange.Finish();
  for (int64_t site = all.size() - 1; site > 0; --site) {
    if (twins[site] != kNoSite) all.weights[twins[site]] += std::exchange(all.weights[site], 0);
  }
}

absl::Status LoadRows(Shard& shard, const Step::LoadRows& request, Step::LoadRows::Reply& reply) {
  shard.State<LookupLimit>().slots_per_slice = request.slots_per_slice();
  Sites all = MakeSitesOfRows(shard).sites;
  Sites& own = shard.Get<Sites>();
  const Vec<Gap> gaps = MeasureGaps(shard, own, all);
  MergeTwins(shard, gaps, all);
  for (int64_t site = 0; site < own.size(); ++site) {
    own.weights[site] = all.weights[gaps[site].site];
    if (gaps[site].site > 0 && gaps[site].width > 0) {
      reply.add_gap_exponents(std::ilogb(gaps[site].width));
    }
  }
  return absl::OkStatus();
}

absl::Status ScaleMatrix(Shard& shard, const Step::ScaleMatrix& request,
                         Step::ScaleMatrix::Reply&) {
  shard.Make<MatrixScale>() = {request.exponent(), request.widest()};
  return absl::OkStatus();
}

absl::Status TakeCenters(Shard& shard, const Step::TakeCenters&, Step::TakeCenters::Reply& reply) {
  const Vec<int64_t>& rows = shard.Get<ChosenRows>().rows;
  reply.mutable_rows()->Assign(rows.begin(), rows.end());
  shard.Drop<ChosenRows>();
  return absl::OkStatus();
}

}  // namespace

void AddMatrixSteps(Steps& steps) {
  steps.Add(LoadRows);
  steps.Add(ScaleMatrix);
  steps.Add(TakeCenters);
}

}  // namespace shardmeans::paper
