// The phase `write`. Each worker collects a consecutive part of a result's array from its peers, so
// that the coordinator writes in long runs.
#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "common/exact_sum.h"
#include "common/status.h"
#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/demands.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/state/point_store.h"
#include "worker/steps/tuned/state/shortlists.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using Write = wire::WritePhase;

struct CenterHead {
  int64_t number;
  int64_t size;
  int64_t row;
  double load;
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
  return WritePart(shard, kind, range.first * static_cast<int64_t>(sizeof(T)), ArrayBytes(values));
}

absl::Status NumberCenters(Shard& shard, const Write::NumberCenters& request,
                           Write::NumberCenters::Reply& /*reply*/) {
  // Only the labels are still needed, and the results take the room of the rest.
  shard.Drop<Shortlists>();
  shard.Drop<Summary>();
  shard.Get<PointStore>().DropCoordinates(shard);

  const Cells& cells = shard.Get<Cells>();
  const Centers& centers = shard.Get<Centers>();
  Numbers& numbers = shard.Make<Numbers>();
  numbers = {PerCell<Vec<int32_t>>(cells), PerCell<Vec<Numbered>>(cells)};
  const auto keep = [&](const Numbered& numbered) {
    numbers.of_used[cells.Own(numbered.user.cell)].push_back(numbered);
  };
  Exchange exchange(shard,
                    [&](int /*from*/, RecordReader& records) { keep(records.Read<Numbered>()); });
  ForEachCell(shard, [&](const Cell& cell) {
    const Home& home = centers[cell];
    Vec<int32_t>& own = numbers.of_own[cell];
    own.resize(home.centers.size());
    for (int64_t i = 0; i < std::ssize(own); ++i) {
      const uint32_t id = home.centers[i].id;
      const bool keeps_id = request.firsts().empty() || shard.Get<Input>().IsFixed(id);
      own[i] = static_cast<int32_t>(keeps_id ? id : request.firsts(cell.id) + i);
    }
  });
  for (const Cell& cell : cells.own) {
    const Home& home = centers[cell];
    size_t i = 0;  // Users and centers are both in the order of the centers' ids.
    for (const User& user : home.users) {
      while (home.centers[i].id != user.center) ++i;
      const Numbered numbered{user, numbers.of_own[cell][i]};
      if (const int owner = cells.owners[user.cell]; owner == shard.rank()) {
        keep(numbered);
      } else {
        exchange.Send(owner, numbered);
      }
    }
  }
  exchange.Finish();
  ForEachCell(shard, [&](const Cell& cell) {
    std::ranges::sort(numbers.of_used[cell], {}, &Numbered::user);
  });
  return absl::OkStatus();
}

// Gives each fixed center in `range` the first row of the input that lies right at it, if any does.
void FindFixedRows(Shard& shard, int64_t count, RowRange range, Vec<int64_t>& rows) {
  const Input& input = shard.Get<Input>();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto record = records.Read<LabelRecord>();
    int64_t& row = rows[record.label - range.first];
    row = row == kNoRow ? record.row : std::min(row, record.row);
  });
  for (const Cell& cell : shard.Get<Cells>().own) {
    const Loan set = shard.Get<PointStore>().Borrow(cell, Coordinates::kNone);
    const auto assigned = shard.Get<Assignment>().cells[cell].Borrow();
    for (int64_t i = 0; i < cell.size; ++i) {
      const Neighbor center = assigned->first(i);
      if (center.squared > 0 || !input.IsFixed(center.id)) continue;
      exchange.Send(OwnerOfRow(center.id, count, shard.workers()),
                    LabelRecord{set->rows[i], center.id, 0});
    }
  }
  exchange.Finish();
}

// Where a center is a row of some table, puts that row in its place: the way to the job's units and
// back can change a value's last bit. `rows` are those of the centers in the input.
absl::Status RestoreGiven(const Input& input, const Write::WriteCenters& request, RowRange range,
                          std::span<const int64_t> rows, Rows& centers) {
  const int64_t given = request.as_given()
                            ? range.count
                            : std::clamp<int64_t>(input.fixed_count - range.first, 0, range.count);
  Vec<int64_t> numbers(given);
  std::iota(numbers.begin(), numbers.end(), range.first);
  RETURN_IF_ERROR(input.GatherAsGiven(
      request.as_given() ? InputKind::kCenters : InputKind::kFixedCenters, numbers, centers[0]));
  const bool changed = input.objective.globe || !input.column_scales.empty();
  if (!request.rows() || !changed) return absl::OkStatus();
  return input.GatherAsGiven(InputKind::kPoints, rows.subspan(given), centers[given]);
}

// Passes each of the `count` centers to `take` on the worker that writes it, on several threads.
void CollectCenters(Shard& shard, int64_t count,
                    absl::FunctionRef<void(const CenterHead&, const char*)> take) {
  const Cells& cells = shard.Get<Cells>();
  const size_t row_bytes = cells.format().bytes();
  const int weight_exponent = shard.Get<Input>().weight_exponent;
  const ServedDemands* served = shard.Find<ServedDemands>();
  const auto for_each_center = [&](const Cell& cell, auto visit) {
    const Home& home = shard.Get<Centers>()[cell];
    const Vec<int32_t>& numbers = shard.Get<Numbers>().of_own[cell];
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      const Center& center = home.centers[i];
      const double load =
          served != nullptr ? (*served)[cell][i] : std::ldexp(center.mass, -weight_exponent);
      visit(OwnerOfRow(numbers[i], count, shard.workers()),
            CenterHead{numbers[i], center.size, center.row, load}, home.positions[i]);
    }
  };
  ForEachCell(shard, [&](const Cell& cell) {
    for_each_center(cell, [&](int writer, const CenterHead& head, const char* position) {
      if (writer == shard.rank()) take(head, position);
    });
  });
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto head = records.Read<CenterHead>();
    take(head, records.Skip(row_bytes));
  });
  for (const Cell& cell : cells.own) {
    for_each_center(cell, [&](int writer, const CenterHead& head, const char* position) {
      if (writer != shard.rank()) exchange.Send(writer, head, {position, row_bytes});
    });
  }
  exchange.Finish();
}

absl::Status WriteCenters(Shard& shard, const Write::WriteCenters& request,
                          Write::WriteCenters::Reply& reply) {
  const Input& input = shard.Get<Input>();
  const RowFormat format = input.format;
  const RowRange range = RangeOf(request.count(), shard.rank(), shard.workers());
  Rows centers(format, range.count);
  Vec<int64_t> sizes(range.count);
  Vec<int64_t> rows(range.count);
  Vec<double> loads(range.count);
  CollectCenters(shard, request.count(), [&](const CenterHead& head, const char* position) {
    const int64_t i = head.number - range.first;
    centers.Assign(i, position);
    sizes[i] = head.size;
    rows[i] = head.row;
    loads[i] = head.load;
  });
  ExactSum squares;
  for (const int64_t size : sizes) {
    squares.Add(static_cast<double>(size) * static_cast<double>(size));
  }
  for (const uint64_t digit : squares.digits()) reply.add_squared_sizes(digit);
  input.ToInputUnits(centers);
  RETURN_IF_ERROR(RestoreGiven(input, request, range, rows, centers));
  if (request.rows()) {
    if (input.fixed_count > 0) FindFixedRows(shard, request.count(), range, rows);
    RETURN_IF_ERROR(WritePart(shard, OutputKind::kCenterRows, range, rows));
  }
  RETURN_IF_ERROR(WritePart(shard, OutputKind::kLoads, range, loads));
  RETURN_IF_ERROR(WritePart(shard, OutputKind::kCenters, range.first * centers.format().bytes(),
                            centers.view().bytes()));
  return WritePart(shard, OutputKind::kSizes, range, sizes);
}

// The labels and the distances of consecutive rows.
class RowResults {
 public:
  static constexpr int64_t kRowBytes = sizeof(int32_t) + sizeof(double);

  RowResults(const Write::WriteLabels& request, RowRange range)
      : range_(range),
        labels_(request.labels() ? range.count : 0, -1),
        distances_(request.distances() ? range.count : 0, std::nan("")) {}

  void Add(const LabelRecord& record) {
    if (!labels_.empty()) labels_[record.row - range_.first] = static_cast<int32_t>(record.label);
    if (!distances_.empty()) distances_[record.row - range_.first] = record.distance;
  }

  absl::Status WriteOut(Shard& shard) const {
    RETURN_IF_ERROR(WritePart(shard, OutputKind::kLabels, range_, labels_));
    return WritePart(shard, OutputKind::kDistances, range_, distances_);
  }

 private:
  RowRange range_;
  Vec<int32_t> labels_;
  Vec<double> distances_;
};

using LabelVisitor = absl::FunctionRef<void(const LabelRecord&)>;

// Visits the record of each point of a cell, and fills in the cell's `report` on their distances.
void VisitLabels(const Shard& shard, const Cell& cell, bool cosine, std::span<double> report,
                 LabelVisitor visit) {
  const Input& input = shard.Get<Input>();
  const Loan set = shard.Get<PointStore>().Borrow(cell, Coordinates::kNone);
  const auto assigned = shard.Get<Assignment>().cells[cell].Borrow();
  const Groups& groups = assigned->groups;
  const Vec<Numbered>& used = shard.Get<Numbers>().of_used[cell];
  double mass = 0;
  long double sum = 0;  // It may pass the range of a double, where the mean does not.
  double greatest = 0;
  for (size_t group = 0; group < groups.size(); ++group) {
    const User user{groups.centers[group], cell.id};
    const int32_t label = std::ranges::lower_bound(used, user, {}, &Numbered::user)->number;
    for (const uint32_t i : groups[group]) {
      const double squared = assigned->first(i).squared;
      const double distance = cosine ? squared / 2 : input.Distance(squared);
      mass += set->weight(i);
      sum += set->weight(i) * distance;
      greatest = std::max(greatest, distance);
      visit({set->rows[i], label, distance});
    }
  }
  report[0] = mass;
  report[1] = mass > 0 ? static_cast<double>(sum / mass) : 0;
  report[2] = greatest;
}

// Sends each point's record to the worker that writes its row, where it goes to `take`.
void ExchangeLabels(Shard& shard, bool cosine, const CellReport& report, LabelVisitor take) {
  const int64_t rows = shard.Get<Input>().rows();
  Exchange exchange(
      shard, [&](int /*from*/, RecordReader& records) { take(records.Read<LabelRecord>()); });
  for (const Cell& cell : shard.Get<Cells>().own) {
    VisitLabels(shard, cell, cosine, report[cell], [&](const LabelRecord& record) {
      exchange.Send(OwnerOfRow(record.row, rows, shard.workers()), record);
    });
  }
  exchange.Finish();
}

absl::Status WriteLabels(Shard& shard, const Write::WriteLabels& request,
                         Write::WriteLabels::Reply& reply) {
  const RowRange range = RangeOf(shard.Get<Input>().rows(), shard.rank(), shard.workers());
  const CellReport report(shard.Get<Cells>(), 3, *reply.mutable_distances());
  const int64_t room = std::max(FreeBytes(shard) / 2, kLeastPieceBytes);
  const int64_t part_rows = room / RowResults::kRowBytes;
  if (!request.spills() || range.count <= part_rows) {
    RowResults results(request, range);
    const auto add = [&](const LabelRecord& record) { results.Add(record); };
    if (shard.workers() == 1 && !request.spills()) {
      // Nothing travels, so all threads can fill in the results.
      ForEachCell(shard, [&](const Cell& cell) {
        VisitLabels(shard, cell, request.cosine(), report[cell], add);
      });
    } else {
      ExchangeLabels(shard, request.cosine(), report, add);
    }
    return results.WriteOut(shard);
  }
  // The records come in no order, so they wait on disk by the part of the range that they are in.
  const int64_t count = BlockCount(range, part_rows);
  const auto scratch = std::make_shared<Scratch>(shard.links());
  std::deque<Spool> spools;
  for (int64_t i = 0; i < count; ++i) spools.emplace_back(Stash(scratch), PieceBytes(room, count));
  ExchangeLabels(shard, request.cosine(), report, [&](const LabelRecord& record) {
    spools[(record.row - range.first) / part_rows].Add(AsRecord(record));
  });
  Vec<Stash> parts;
  for (Spool& spool : spools) parts.push_back(spool.Finish());
  for (int64_t i = 0; i < count; ++i) {
    RowResults results(request, BlockOf(range, i, part_rows));
    parts[i].ForEachPiece([&](std::string_view piece) {
      for (RecordReader records(piece); !records.done();) results.Add(records.Read<LabelRecord>());
    });
    RETURN_IF_ERROR(results.WriteOut(shard));
  }
  return absl::OkStatus();
}

}  // namespace

void AddWriteSteps(Steps& steps) {
  steps.Add(NumberCenters);
  steps.Add(WriteCenters);
  steps.Add(WriteLabels);
}

}  // namespace shardmeans::tuned
