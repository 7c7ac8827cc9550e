#include "worker/steps/paper/distances.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "worker/runtime/exchange.h"
#include "worker/steps/paper/queries.h"
#include "worker/steps/sites/matrix.h"
#include "worker/steps/sites/points.h"

namespace shardmeans::paper {
namespace {

// The site's coordinates follow it.
struct SiteCopy {
  Fixed value;
  int64_t id;
  int32_t level;
  uint32_t arrival;
};

void MeasureInMatrix(Shard& shard, std::span<const int64_t> sites, const Sites& others,
                     RowVisitor visit) {
  const Sites& own = shard.Get<Sites>();
  const MatrixScale scale = shard.Get<MatrixScale>();
  // 2^exponent itself may be no double.
  const double half = std::ldexp(1, scale.exponent / 2);
  const double rest = std::ldexp(1, scale.exponent - scale.exponent / 2);
  Vec<int64_t> rows(sites.size());
  for (size_t i = 0; i < sites.size(); ++i) rows[i] = own.ids[sites[i]];
  ForEachEntries(shard, rows, others.ids, [&](int part, int64_t i, std::span<double> entries) {
    for (size_t j = 0; j < entries.size(); ++j) {
      entries[j] =
          others.ids[j] == rows[i] ? 0 : std::clamp(entries[j] * half * rest, 2.0, scale.widest);
    }
    visit(part, sites[i], entries);
  });
}

}  // namespace

Copies CopyAllSites(Shard& shard, const Vec<int32_t>& levels, const Vec<Fixed>& values) {
  const Sites& sites = shard.Get<Sites>();
  Vec<SiteCopy> arrivals;
  arrivals.reserve(shard.Get<Input>().rows());
  Sites arrived = {.dimensions = sites.dimensions};
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    auto copy = records.Read<SiteCopy>();
    copy.arrival = arrivals.size();
    arrivals.push_back(copy);
    for (int j = 0; j < sites.dimensions; ++j)
      arrived.coordinates.push_back(records.Read<double>());
  });
  for (int64_t site = 0; site < sites.size(); ++site) {
    const SiteCopy copy = {.value = values.empty() ? 0 : values[site],
                           .id = sites.ids[site],
                           .level = levels.empty() ? 0 : levels[site]};
    if (copy.level == kNoLevel) continue;
    const std::string_view point(reinterpret_cast<const char*>(sites[site].data()),
                                 sites[site].size_bytes());
    for (int to = 0; to < shard.workers(); ++to) exchange.Send(to, copy, point);
  }
  exchange.Finish();

  std::ranges::sort(arrivals, {}, &SiteCopy::id);
  Copies all = {.sites = {.dimensions = sites.dimensions,
                          .ids = Vec<int64_t>(arrivals.size()),
                          .weights = Vec<Fixed>(arrivals.size())},
                .levels = Vec<int32_t>(arrivals.size())};
  for (size_t i = 0; i < arrivals.size(); ++i) {
    all.sites.ids[i] = arrivals[i].id;
    all.sites.weights[i] = arrivals[i].value;
    all.levels[i] = arrivals[i].level;
    for (const double value : arrived[arrivals[i].arrival]) all.sites.coordinates.push_back(value);
  }
  return all;
}

void ForEachDistances(Shard& shard, std::span<const int64_t> sites, const Sites& others,
                      RowVisitor visit) {
  const Sites& own = shard.Get<Sites>();
  if (own.dimensions == 0) return MeasureInMatrix(shard, sites, others, visit);
  Vec<double> distances(others.size());
  for (const int64_t site : sites) {
    shard.CheckAborted();
    for (int64_t j = 0; j < others.size(); ++j) distances[j] = Distance(own[site], others[j]);
    visit(0, site, distances);
  }
}

void ForEachDistances(Shard& shard, const Sites& others, RowVisitor visit) {
  Vec<int64_t> sites(shard.Get<Sites>().size());
  std::iota(sites.begin(), sites.end(), 0);
  ForEachDistances(shard, sites, others, visit);
}

void ForEachEntries(Shard& shard, std::span<const int64_t> rows, std::span<const int64_t> columns,
                    RowVisitor visit) {
  struct Room {
    Vec<double> dense;
    Vec<double> entries;
  };
  const sites::Matrix& matrix = shard.Get<sites::Matrix>();
  Vec<Room> rooms(shard.threads());
  sites::ForEachRow(shard, rows, [&](int part, int64_t i, std::span<const double> row) {
    Room& room = rooms[part];
    if (matrix.sparse) {
      room.dense.assign(matrix.sites, HUGE_VAL);
      matrix.ForEachSite(row, [&](uint32_t site, double entry) { room.dense[site] = entry; });
      row = room.dense;
    }
    room.entries.resize(columns.size());
    for (size_t j = 0; j < columns.size(); ++j) room.entries[j] = std::abs(row[columns[j]]);
    visit(part, i, room.entries);
  });
}

Copies MakeSitesOfRows(Shard& shard) {
  const sites::Points& points = shard.Get<sites::Points>();
  Sites& own = shard.Make<Sites>();
  own.ids = points.rows;
  own.weights.resize(points.size());
  std::ranges::transform(points.weights, own.weights.begin(), ToFixed);
  own.DropWeightless();
  return CopyAllSites(shard, {}, own.weights);
}

}  // namespace shardmeans::paper
