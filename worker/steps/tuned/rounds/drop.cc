// The step that frees state which has served.
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/demands.h"
#include "worker/steps/tuned/state/gathered.h"
#include "worker/steps/tuned/state/graph.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/point_store.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

absl::Status Drop(Shard& shard, const wire::Drop& request, wire::Drop::Reply& /*reply*/) {
  const auto drops = [&](wire::Drop::Part part) {
    return request.part() == part || request.part() == wire::Drop::PART_ALL;
  };
  shard.Drop<Keys>();
  if (drops(wire::Drop::PART_LISTS)) DropLists(shard);
  if (drops(wire::Drop::PART_SAVED_CENTERS)) {
    shard.Drop<SavedCenters>();
    shard.Drop<NotedRows>();
    shard.Drop<GatheredSummary>();
  }
  if (drops(wire::Drop::PART_CENTERS)) {
    shard.Drop<Centers>();
    shard.Drop<Assignment>();
    shard.Drop<Shortlists>();
  }
  if (drops(wire::Drop::PART_ALL)) {
    shard.Drop<ChosenRows>();
    shard.Drop<Numbers>();
    shard.Drop<Demands>();
    shard.Drop<ServedDemands>();
    shard.Drop<Summary>();
    shard.Drop<PointStore>();
    shard.Drop<Cells>();
  }
  return absl::OkStatus();
}

}  // namespace

void AddDropSteps(Steps& steps) { steps.Add(Drop); }

}  // namespace shardmeans::tuned
