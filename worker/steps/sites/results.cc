// The exact labels, and the results.
#include <algorithm>
#include <cmath>

#include "common/status.h"
#include "worker/steps/sites/lists.h"
#include "worker/steps/tolls/menus.h"

namespace shardmeans::sites {
namespace {

absl::Status Label(Shard& shard, const Step::Label& request, Step::Label::Reply& /*reply*/) {
  DropLists(shard);
  shard.Drop<Nominees>();
  const Points& points = shard.Get<Points>();
  Labels& labels = shard.Make<Labels>();
  labels.resize(points.size());
  points.costs->FindNearest(points.rows, NumbersOf(request.pool()), labels.data());
  return absl::OkStatus();
}

// Writes value(i) for each point, and `absent` for each other row of this worker's range.
template <typename T, typename Value>
absl::Status WriteRows(Shard& shard, OutputKind kind, T absent, Value value) {
  const Points& points = shard.Get<Points>();
  const RowRange range = RangeOf(shard.Get<Input>().rows(), shard.rank(), shard.workers());
  Vec<T> values(range.count, absent);
  for (int64_t i = 0; i < points.size(); ++i) values[points.rows[i] - range.first] = value(i);
  return WriteOutput(shard, kind, range.first * sizeof(T),
                     {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
}

absl::Status WriteLabels(Shard& shard, const Step::WriteLabels& request,
                         Step::WriteLabels::Reply& reply) {
  const Points& points = shard.Get<Points>();
  const Labels& labels = shard.Get<Labels>();
  const auto distance_of = [&](int64_t i) {
    return request.cosine() ? labels[i].squared / 2 : points.costs->Distance(labels[i].squared);
  };
  const double unit = LoadUnit(shard.Get<Input>().rows());
  Vec<Vec<int64_t>> tallies = ZeroSums(1, 3 * request.centers());
  ExactSum cost;
  ExactSum distance;
  for (int64_t i = 0; i < points.size(); ++i) {
    if (labels[i].id == kNoId) {
      if (!reply.has_unserved_row()) reply.set_unserved_row(points.rows[i]);
      continue;
    }
    const double weight = points.weights[i];
    cost.Add(weight * points.costs->Cost(labels[i].squared));
    if (std::isfinite(distance_of(i))) distance.Add(weight * distance_of(i));
    reply.set_greatest_distance(std::max(reply.greatest_distance(), distance_of(i)));
    int64_t* tally = &tallies[0][3 * int64_t{labels[i].id}];
    const double whole = std::floor(weight / unit);
    tally[0] += 1;
    tally[1] += static_cast<int64_t>(whole);
    tally[2] += static_cast<int64_t>((weight / unit - whole) / unit);
  }
  ReplyDigits({&cost, 1}, *reply.mutable_cost());
  ReplyDigits({&distance, 1}, *reply.mutable_distance());
  ReplySums(shard, std::move(tallies), *reply.mutable_tallies());
  if (request.labels()) {
    RETURN_IF_ERROR(WriteRows(shard, OutputKind::kLabels, int32_t{-1},
                              [&](int64_t i) { return static_cast<int32_t>(labels[i].id); }));
  }
  if (!request.distances()) return absl::OkStatus();
  return WriteRows(shard, OutputKind::kDistances, std::nan(""), distance_of);
}

absl::Status WriteCenters(Shard& shard, const Step::WriteCenters& request,
                          Step::WriteCenters::Reply& /*reply*/) {
  const auto write = [&](OutputKind kind, const auto& values) {
    return WriteOutput(shard, kind, request.first() * sizeof(values[0]), ToBytes(values));
  };
  RETURN_IF_ERROR(write(OutputKind::kCenterRows, request.rows()));
  RETURN_IF_ERROR(write(OutputKind::kSizes, request.sizes()));
  std::span<const double> loads(request.loads().data(), request.loads_size());
  // Under a capacity, they are the demands that the audit has added up.
  if (const auto* menus = shard.Find<tolls::Menus>()) {
    loads = std::span(menus->served).subspan(request.first(), loads.size());
  }
  RETURN_IF_ERROR(write(OutputKind::kLoads, loads));
  return shard.Get<Points>().costs->WriteCenters(request.first(), SpanOf(request.numbers()));
}

}  // namespace

void AddResultSteps(Steps& steps) {
  steps.Add(Label);
  steps.Add(WriteLabels);
  steps.Add(WriteCenters);
}

}  // namespace shardmeans::sites
