#include "worker/steps/paper/steps.h"

#include "worker/steps/input.h"
#include "worker/steps/paper/distances.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/paper/solution.h"
#include "worker/steps/paper/wire.h"

namespace shardmeans::paper {
namespace {

// A site's id is its row, which is the whole way back to the input's coordinates.
absl::Status ChooseCenters(Shard& shard, const Step::ChooseCenters& request,
                           Step::ChooseCenters::Reply& reply) {
  const Sites& sites = shard.State<Sites>();
  const Rounding& rounding = shard.State<Rounding>();
  const RulingQuery& halves = shard.State<RulingQuery>();
  const auto is_center = [&](int64_t site) {
    if (request.choice() == Step::ChooseCenters::CHOICE_ALL) return true;
    if (request.choice() == Step::ChooseCenters::CHOICE_ONE) return sites.ids[site] == request.id();
    return rounding.openings[site] == Opening::kFull || halves.chosen[site];
  };
  Vec<int64_t>& rows = shard.State<ChosenRows>().rows;
  rows.clear();
  for (int64_t site = 0; site < sites.size(); ++site) {
    if (is_center(site)) rows.push_back(sites.ids[site]);
  }
  reply.set_centers(std::ssize(rows));
  return absl::OkStatus();
}

absl::Status Release(Shard& shard, const Step::Release&, Step::Release::Reply&) {
  DropQueries(shard);
  shard.Drop<Filling>();
  shard.Drop<Rounding>();
  shard.Drop<Fractional>();
  shard.Drop<MatrixScale>();
  shard.Drop<Sites>();
  return absl::OkStatus();
}

}  // namespace

void AddPaperSteps(Steps& steps) {
  AddLookupSteps(steps);
  AddSortSteps(steps);
  AddLoadSteps(steps);
  AddAspectRatioSteps(steps);
  AddMetricCheckSteps(steps);
  AddMatrixSteps(steps);
  AddHashingSteps(steps);
  AddRulingSetSteps(steps);
  AddExactSteps(steps);
  AddFractionalSteps(steps);
  AddSingleCenterSteps(steps);
  AddRoundingSteps(steps);
  AddFillSteps(steps);
  steps.Add(ChooseCenters);
  steps.Add(Release);
}

}  // namespace shardmeans::paper
