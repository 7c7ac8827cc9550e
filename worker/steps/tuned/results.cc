// Numbering the centers, and writing the results. Each worker collects a consecutive part of an
// array from its peers, so that the coordinator writes in long runs.
#include <algorithm>
#include <cmath>

#include "common/status.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/state.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

struct Numbered {
  User user;
  int32_t number;
};

struct Numbers {
  Vec<int64_t> firsts;
  Vec<Vec<Numbered>> of_users;  // For each cell, the centers that it uses, by id.

  int64_t Of(const Cell& cell, int64_t index) const {
    return firsts.empty() ? cell.home.centers[index].id : firsts[cell.id] + index;
  }
};

struct CenterHead {
  int64_t number;
  int64_t size;
};

struct LabelRecord {
  int64_t row;
  int64_t label;
  double distance;
};

absl::Status WritePart(Shard& shard, OutputKind kind, int64_t offset, std::string_view bytes) {
  for (size_t done = 0; done < bytes.size(); done += kMiB) {
    shard.CheckAborted();
    RETURN_IF_ERROR(
        shard.links().Write(kind, offset + static_cast<int64_t>(done), bytes.substr(done, kMiB)));
  }
  return absl::OkStatus();
}

template <typename T>
absl::Status WritePart(Shard& shard, OutputKind kind, RowRange range, const Vec<T>& values) {
  return WritePart(shard, kind, range.first * static_cast<int64_t>(sizeof(T)),
                   {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
}

absl::Status NumberCenters(Shard& shard, const wire::NumberCenters& request,
                           wire::NumberCenters::Reply& /*reply*/) {
  State& state = shard.State<State>();
  for (Cell& cell : state.cells) {
    // Only the labels are still needed, and the results take the room of the rest.
    cell.layer(wire::LAYER_POINTS).points = Rows();
    std::fill(cell.layers.begin() + 1, cell.layers.end(), nullptr);
    Free(cell.lists);
  }
  Numbers& numbers = shard.State<Numbers>();
  numbers.firsts.assign(request.firsts().begin(), request.firsts().end());
  numbers.of_users.resize(state.cells.size());
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto numbered = records.Read<Numbered>();
    numbers.of_users[state.local[numbered.user.cell]].push_back(numbered);
  });
  for (const Cell& cell : state.cells) {
    for (const User& user : cell.home.users) {
      const int64_t number = numbers.Of(cell, cell.home.IndexOf(user.center));
      exchange.Send(state.owners[user.cell], Numbered{user, static_cast<int32_t>(number)});
    }
  }
  exchange.Finish();
  for (Vec<Numbered>& used : numbers.of_users) std::ranges::sort(used, {}, &Numbered::user);
  return absl::OkStatus();
}

absl::Status WriteCenters(Shard& shard, const wire::WriteCenters& request,
                          wire::WriteCenters::Reply& /*reply*/) {
  const Input& input = shard.State<Input>();
  const Numbers& numbers = shard.State<Numbers>();
  const RowFormat format = input.format;
  const RowRange range = RangeOf(request.count(), shard.rank(), shard.workers());
  Rows centers(format, range.count);
  Vec<int64_t> sizes(range.count);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<CenterHead>();
    centers.Assign(head.number - range.first, records.Skip(format.bytes()));
    sizes[head.number - range.first] = head.size;
  });
  for (const Cell& cell : shard.State<State>().cells) {
    for (int64_t i = 0; i < cell.home.positions.count(); ++i) {
      const CenterHead head{numbers.Of(cell, i), cell.home.centers[i].size};
      exchange.Send(OwnerOfRow(head.number, request.count(), shard.workers()), head,
                    cell.home.positions.view().Slice(i, 1).bytes());
    }
  }
  exchange.Finish();
  input.ToInputUnits(centers);
  RETURN_IF_ERROR(
      WritePart(shard, OutputKind::kCenters, range.first * format.bytes(), centers.view().bytes()));
  return WritePart(shard, OutputKind::kSizes, range, sizes);
}

absl::Status WriteLabels(Shard& shard, const wire::WriteLabels& request,
                         wire::WriteLabels::Reply& /*reply*/) {
  const Input& input = shard.State<Input>();
  const State& state = shard.State<State>();
  const Numbers& numbers = shard.State<Numbers>();
  const int64_t rows = input.rows();
  const RowRange range = RangeOf(rows, shard.rank(), shard.workers());
  Vec<int32_t> labels(request.labels() ? range.count : 0, -1);
  Vec<double> distances(request.distances() ? range.count : 0, std::nan(""));
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto record = records.Read<LabelRecord>();
    if (!labels.empty()) labels[record.row - range.first] = static_cast<int32_t>(record.label);
    if (distances.empty()) return;
    distances[record.row - range.first] = std::ldexp(record.distance, -input.coordinate_exponent);
  });
  for (const Cell& cell : state.cells) {
    const PointSet& set = cell.layer(wire::LAYER_POINTS);
    const Vec<Numbered>& used = numbers.of_users[state.local[cell.id]];
    for (size_t group = 0; group < cell.groups.centers.size(); ++group) {
      const User user{cell.groups.centers[group], cell.id};
      const int32_t label = std::ranges::lower_bound(used, user, {}, &Numbered::user)->number;
      for (const uint32_t i : cell.groups[group]) {
        exchange.Send(OwnerOfRow(cell.rows[i], rows, shard.workers()),
                      LabelRecord{cell.rows[i], label,
                                  request.cosine() ? set.first(i).squared / 2
                                                   : std::sqrt(set.first(i).squared)});
      }
    }
  }
  exchange.Finish();
  RETURN_IF_ERROR(WritePart(shard, OutputKind::kLabels, range, labels));
  return WritePart(shard, OutputKind::kDistances, range, distances);
}

absl::Status DropCells(Shard& shard, const wire::DropCells& /*request*/,
                       wire::DropCells::Reply& /*reply*/) {
  shard.Drop<ChosenRows>();
  shard.Drop<Numbers>();
  shard.Drop<State>();
  return absl::OkStatus();
}

}  // namespace

void AddResultSteps(Steps& steps) {
  steps.Add(NumberCenters);
  steps.Add(WriteCenters);
  steps.Add(WriteLabels);
  steps.Add(DropCells);
}

}  // namespace shardmeans::tuned
