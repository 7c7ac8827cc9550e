// The phase `demands`. They are not shuffled with the points, which most jobs would pay for: each
// cell asks the workers that read its points' rows.
#include "worker/steps/tuned/state/demands.h"

#include <cmath>

#include "shardmeans/cluster/v1/sizes.pb.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tolls/demands.h"
#include "worker/steps/tuned/state/point_store.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {

namespace {

struct DemandWish {
  int64_t row;
  Destination point;
};

struct DemandRecord {
  Destination point;
  double demand;
};

void FetchDemands(Shard& shard, Demands& demands) {
  const Cells& cells = shard.Get<Cells>();
  const int64_t rows = shard.Get<Input>().rows();
  const RowRange range = RangeOf(rows, shard.rank(), shard.workers());
  Vec<Destination> points(range.count);
  {
    Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
      const auto wish = records.Read<DemandWish>();
      points[wish.row - range.first] = wish.point;
    });
    for (const Cell& cell : cells.own) {
      const Loan set = shard.Get<PointStore>().Borrow(cell, Coordinates::kNone);
      for (uint32_t i = 0; i < cell.size; ++i) {
        exchange.Send(OwnerOfRow(set->rows[i], rows, shard.workers()),
                      DemandWish{set->rows[i], {cell.id, i}});
      }
    }
    exchange.Finish();
  }
  const RowSource* table = OrAbort(shard.links().Open(InputKind::kDemands));
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto [point, demand] = records.Read<DemandRecord>();
    demands[cells.Own(point.cell)][point.index] = demand;
  });
  constexpr int64_t kRowsAtOnce = kBlockBytes / sizeof(double);
  Vec<double> values;
  for (int64_t index = 0; index < BlockCount(range, kRowsAtOnce); ++index) {
    const RowRange part = BlockOf(range, index, kRowsAtOnce);
    values.resize(part.count);
    OrAbort(table->Read(part.first, part.count, Precision::kFloat64,
                        reinterpret_cast<char*>(values.data())));
    for (int64_t i = 0; i < part.count; ++i) {
      const Destination point = points[part.first - range.first + i];
      if (point.cell >= 0) exchange.Send(cells.owners[point.cell], DemandRecord{point, values[i]});
    }
  }
  exchange.Finish();
}

absl::Status ReadDemands(Shard& shard, const wire::DemandsPhase::ReadDemands& request,
                         wire::DemandsPhase::ReadDemands::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Input& input = shard.Get<Input>();
  Demands& demands = shard.Make<Demands>(cells);
  for (const Cell& cell : cells.own) demands[cell].resize(cell.size);
  if (request.from_table()) FetchDemands(shard, demands);
  tolls::DemandSurvey survey;
  for (const Cell& cell : cells.own) {
    const Loan set = shard.Get<PointStore>().Borrow(cell, Coordinates::kNone);
    for (int64_t i = 0; i < cell.size; ++i) {
      double& demand = demands[cell][i];
      if (!request.from_table()) demand = std::ldexp(set->weight(i), -input.weight_exponent);
      survey.Add(set->rows[i], demand);
    }
  }
  if (!request.from_table() && input.weights == nullptr) shard.Drop<Demands>();
  *reply.mutable_facts() = survey.facts();
  return absl::OkStatus();
}

}  // namespace

void AddDemandsSteps(Steps& steps) { steps.Add(ReadDemands); }

}  // namespace shardmeans::tuned
