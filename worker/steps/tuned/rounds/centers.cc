// The steps that open, close, load and remember centers.
#include <algorithm>

#include "common/random.h"
#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/rounds/homes.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// New centers take the lowest free slots. Of equal points only one opens, and in a full home none.
void OpenAt(const Cells& cells, const Cell& cell, const PointSet& set,
            std::span<const uint32_t> selected, Home& home) {
  Rows room;
  Vec<std::pair<std::string_view, uint32_t>> points;  // With their indexes.
  points.reserve(selected.size());
  set.points.Pick(selected, room, [&](size_t j, const char* row) {
    points.emplace_back(std::string_view(row, cells.format().bytes()), selected[j]);
  });
  std::ranges::sort(points);
  const auto same = [](const auto& a, const auto& b) { return a.first == b.first; };
  points.erase(std::unique(points.begin(), points.end(), same), points.end());
  const int64_t free = CentersPerHome(cells.count()) - home.positions.count();
  points.resize(std::clamp<int64_t>(free, 0, std::ssize(points)));

  Vec<Placed> placed;
  placed.reserve(home.centers.size() + points.size());
  for (int64_t i = 0; i < home.positions.count(); ++i) {
    placed.push_back({home.centers[i], home.positions[i]});
  }
  int64_t slot = 0;
  for (const auto& [point, i] : points) {
    while (home.IndexOf(cells.IdOf(slot, cell.id)) >= 0) ++slot;
    placed.push_back({{.id = cells.IdOf(slot++, cell.id), .row = set.row(i)}, point.data()});
  }
  Rebuild(std::move(placed), home);
}

absl::Status OpenCenters(Shard& shard, const wire::OpenCenters& request,
                         wire::OpenCenters::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  if (shard.Find<Centers>() == nullptr) shard.Make<Centers>(cells);
  Keys& keys = shard.Get<Keys>();
  EditHomes(shard, *reply.mutable_totals(), [&](const Cell& cell, Home& home) {
    const Vec<uint32_t> selected = TakeSelected(keys, cell, request.selection());
    if (selected.empty()) return;
    OpenAt(cells, cell, *Borrow(shard, request.layer(), cell, Coordinates::kAsHeld), selected,
           home);
  });
  shard.Drop<Keys>();
  return absl::OkStatus();
}

absl::Status CloseCenters(Shard& shard, const wire::CloseCenters& request,
                          wire::CloseCenters::Reply& reply) {
  Keys& keys = shard.Get<Keys>();
  EditHomes(shard, *reply.mutable_totals(), [&](const Cell& cell, Home& home) {
    const Vec<uint32_t> selected = TakeSelected(keys, cell, request.selection());
    if (selected.empty()) return;
    Vec<Placed> kept;
    for (uint32_t i = 0; i < home.centers.size(); ++i) {
      if (!std::ranges::binary_search(selected, i))
        kept.push_back({home.centers[i], home.positions[i]});
    }
    Rebuild(std::move(kept), home);
  });
  shard.Drop<Keys>();
  return absl::OkStatus();
}

// Given rows are dealt out to the homes in turn, so a center's id is its row, and the results
// keep their order. Chosen rows go to random homes, where they take the slots in order.
absl::Status LoadCenters(Shard& shard, const wire::LoadCenters& request,
                         wire::LoadCenters::Reply& reply) {
  const Input& input = shard.Get<Input>();
  const Cells& cells = shard.Get<Cells>();
  shard.Make<Centers>(cells);
  const bool from_table = request.from_table();
  const auto home_of = [&](int64_t row) {
    return static_cast<int>((from_table ? row : Mix(row)) % cells.count());
  };
  PerCell<Arena> arenas(cells);
  PerCell<Vec<std::pair<int64_t, const char*>>> arrived(cells);
  const size_t row_bytes = input.format.bytes();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto row = records.Read<int64_t>();
    const Cell& cell = cells.Own(home_of(row));
    arrived[cell].emplace_back(row, arenas[cell].Copy(records.Skip(row_bytes), row_bytes));
  });
  const int64_t block_rows = BlockRows(input.format);
  PointBlock block;
  const auto send_block = [&](int64_t shift) {
    for (int64_t i = 0; i < block.points.count(); ++i) {
      const int64_t row = block.rows[i] + shift;
      exchange.Send(cells.owners[home_of(row)], row, {block.points[i], row_bytes});
    }
  };
  // The last `count` rows of a table become the centers from `first_id` on.
  const auto send_table = [&](InputKind kind, int64_t count, int64_t first_id) {
    if (count == 0) return;
    const int64_t skipped = input.Table(kind).shape().rows - count;
    RowRange range = RangeOf(count, shard.rank(), shard.workers());
    range.first += skipped;
    for (int64_t index = 0; index < BlockCount(range, block_rows); ++index) {
      OrAbort(input.ReadTable(kind, BlockOf(range, index, block_rows), block));
      send_block(first_id - skipped);
    }
  };
  if (from_table) {
    send_table(InputKind::kFixedCenters, input.fixed_count, 0);
    send_table(InputKind::kCenters, request.table_rows(), input.fixed_count);
  } else {
    const std::span<const int64_t> chosen = shard.State<ChosenRows>().rows;
    const RowRange range{0, std::ssize(chosen)};
    for (int64_t index = 0; index < BlockCount(range, block_rows); ++index) {
      const RowRange part = BlockOf(range, index, block_rows);
      OrAbort(input.Gather(chosen.subspan(part.first, part.count), block));
      send_block(0);
    }
  }
  exchange.Finish();
  EditHomes(shard, *reply.mutable_totals(), [&](const Cell& cell, Home& home) {
    std::ranges::sort(arrived[cell]);
    Vec<Placed> placed;
    for (const auto& [row, position] : arrived[cell]) {
      placed.push_back(
          {{.id = cells.IdOf(std::ssize(placed), cell.id), .row = from_table ? kNoRow : row},
           position});
    }
    Rebuild(std::move(placed), home);
    arenas[cell].Clear();
  });
  return absl::OkStatus();
}

absl::Status SaveCenters(Shard& shard, const wire::SaveCenters& request,
                         wire::SaveCenters::Reply& /*reply*/) {
  const Centers& centers = shard.Get<Centers>();
  const Assignment* assignment = request.with_assignment() ? &shard.Get<Assignment>() : nullptr;
  SavedCenters& saved = shard.Make<SavedCenters>(shard.Get<Cells>());
  if (assignment != nullptr) saved.layer = assignment->layer;
  ForEachCell(shard, [&](const Cell& cell) {
    saved.homes[cell] = centers[cell].Clone();
    if (assignment == nullptr) return;
    const auto assigned = assignment->cells[cell].Borrow();
    saved.nearest[cell].resize(assigned->nearest.size() / assigned->length);
    for (size_t i = 0; i < saved.nearest[cell].size(); ++i) {
      saved.nearest[cell][i] = assigned->first(i);
    }
  });
  return absl::OkStatus();
}

absl::Status RestoreCenters(Shard& shard, const wire::RestoreCenters& /*request*/,
                            wire::RestoreCenters::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const SavedCenters& saved = shard.Get<SavedCenters>();
  shard.Make<Centers>(cells);
  shard.Drop<Assignment>();
  Assignment* assignment = saved.layer == wire::LAYER_UNSPECIFIED
                               ? nullptr
                               : &shard.Make<Assignment>(shard, saved.layer);
  EditHomes(shard, *reply.mutable_totals(), [&](const Cell& cell, Home& home) {
    home = saved.homes[cell].Clone();
    if (assignment != nullptr) assignment->cells[cell].Put({.nearest = saved.nearest[cell]});
  });
  return absl::OkStatus();
}

}  // namespace

void AddCenterSteps(Steps& steps) {
  steps.Add(OpenCenters);
  steps.Add(CloseCenters);
  steps.Add(LoadCenters);
  steps.Add(SaveCenters);
  steps.Add(RestoreCenters);
}

}  // namespace shardmeans::tuned
