// The phase `capacity`: the steps that let centers among the points be chosen as sites, and the one
// that keeps the loads.
#include <algorithm>

#include "common/status.h"
#include "worker/steps/tuned/rounds/join.h"
#include "worker/steps/tuned/rounds/menus.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/demands.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

namespace {

using Capacity = wire::CapacityPhase;

absl::Status NameSites(Shard& shard, const Capacity::NameSites& /*request*/,
                       Capacity::NameSites::Reply& reply) {
  const Input& input = shard.Get<Input>();
  for (const Home& home : shard.Get<Centers>()) {
    for (const Center& center : home.centers) {
      (*reply.mutable_sites())[center.id] =
          input.IsFixed(center.id) ? input.rows() + center.id : center.row;
    }
  }
  return absl::OkStatus();
}

// Each point's nearest sites, among the points and the fixed centers.
PerCell<Vec<PackedNeighbor>> FindNearSites(Shard& shard, int length) {
  const Cells& cells = shard.Get<Cells>();
  const Input& input = shard.Get<Input>();
  PerCell<Loan> sets(cells);
  Targets points(cells);
  Targets fixed = CentersAsTargets(shard);
  for (const Cell& cell : cells.own) {
    const Loan& set = sets[cell] = Borrow(shard, wire::LAYER_POINTS, cell, Coordinates::kLasting);
    points[cell] = {set->points.view(), Vec<uint32_t>(set->rows.begin(), set->rows.end()), {}};
    for (uint32_t& id : fixed[cell].ids) id = input.IsFixed(id) ? input.rows() + id : kNoId;
  }
  wire::Reach all;
  all.set_length(length);
  all.set_copies(static_cast<int>(cells.pivots.count()));
  const PerCell<Vec<Route>> routes(cells);
  PerCell<Vec<PackedNeighbor>> lists = FindLists(shard, Router(cells, points, all, routes), sets);
  StreamHalos(shard, Router(cells, fixed, all, routes), [&](const Cell& cell, const Halo& halo) {
    SearchHalo(shard, cell, halo, sets[cell]->points, length, lists[cell].data());
  });
  return lists;
}

absl::Status ListSites(Shard& shard, const Capacity::ListSites& request,
                       Capacity::ListSites::Reply& /*reply*/) {
  const Input& input = shard.Get<Input>();
  const int length = request.length();
  tolls::Menus& menus = StartMenus(shard, request.menus());
  for (uint32_t site = 0; site < input.rows() + input.fixed_count; ++site) menus.places.Add(site);
  tolls::ForgetTolls(shard);
  tolls::FetchQuotes(shard);
  PerCell<Vec<PackedNeighbor>> lists = FindNearSites(shard, length);
  ForEachCell(shard, [&](const Cell& cell) {
    const auto assigned = shard.Get<Assignment>().cells[cell].Borrow();
    Vec<uint32_t> chosen(cell.size);
    for (int64_t i = 0; i < cell.size; ++i) {
      chosen[i] = request.sites(static_cast<int>(assigned->first(i).id));
      const std::span list(lists[cell].data() + i * length, length);
      if (std::ranges::find(list, chosen[i], &PackedNeighbor::id) != list.end()) continue;
      list.back() = {assigned->first(i).squared, chosen[i]};
    }
    FinishMenus(shard, cell, *Borrow(shard, wire::LAYER_POINTS, cell, Coordinates::kNone), length,
                std::move(lists[cell]), chosen);
  });
  return absl::OkStatus();
}

absl::Status MoveToSites(Shard& shard, const Capacity::MoveToSites& request,
                         Capacity::MoveToSites::Reply& /*reply*/) {
  const Input& input = shard.Get<Input>();
  PointBlock block;
  for (Home& home : shard.Get<Centers>()) {
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      Center& center = home.centers[i];
      const int64_t row = request.sites(static_cast<int>(center.id));
      if (input.IsFixed(center.id) || row == center.row) continue;
      RETURN_IF_ERROR(input.Gather({&row, 1}, block));
      if (block.points.count() != 1) return InputChanged();
      center.row = row;
      home.positions.Assign(i, block.points[0]);
    }
  }
  return absl::OkStatus();
}

absl::Status KeepLoads(Shard& shard, const Capacity::KeepLoads& /*request*/,
                       Capacity::KeepLoads::Reply& /*reply*/) {
  const Cells& cells = shard.Get<Cells>();
  const tolls::Menus& menus = shard.Get<tolls::Menus>();
  shard.Drop<Demands>();
  ServedDemands& served = shard.Make<ServedDemands>(cells);
  for (const Cell& cell : cells.own) {
    for (const Center& center : shard.Get<Centers>()[cell].centers) {
      served[cell].push_back(menus.served[menus.places.Find(center.id)]);
    }
  }
  return absl::OkStatus();
}

}  // namespace

void AddCapacitySteps(Steps& steps) {
  steps.Add(NameSites);
  steps.Add(ListSites);
  steps.Add(MoveToSites);
  steps.Add(KeepLoads);
}

}  // namespace shardmeans::tuned
