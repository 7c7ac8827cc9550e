// Opening, closing, loading and remembering centers.
#include <algorithm>
#include <numeric>

#include "common/random.h"
#include "worker/runtime/record_buffer.h"
#include "worker/steps/tuned/keys.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

struct SavedCell {
  Home home;
  Vec<Neighbor> nearest;
};
struct Saved {
  Vec<SavedCell> cells;
};

struct Placed {
  Center center;
  const char* row;
};

// Replaces a home's centers. The rows may be its own.
void Rebuild(Vec<Placed> placed, Home& home) {
  std::ranges::sort(placed, {}, [](const Placed& one) { return one.center.id; });
  Rows positions(home.positions.format(), std::ssize(placed));
  Vec<Center> centers(placed.size());
  for (size_t i = 0; i < placed.size(); ++i) {
    centers[i] = placed[i].center;
    positions.Assign(static_cast<int64_t>(i), placed[i].row);
  }
  home.centers = std::move(centers);
  home.positions = std::move(positions);
  std::erase_if(home.users, [&](const User& user) { return home.IndexOf(user.center) < 0; });
}

Home CopyOf(const Home& home) { return {home.centers, home.positions.Clone(), home.users}; }

// New centers take the free slots. Of equal points only one opens.
void Open(const State& state, const wire::EditCenters& request, Cell& cell) {
  Vec<uint32_t> selected = TakeSelected(cell, request.selection());
  if (selected.empty()) return;
  const Rows& points = cell.layer(request.layer()).points;
  const auto bytes_of = [&](uint32_t i) { return points.view().Slice(i, 1).bytes(); };
  std::ranges::stable_sort(selected, {}, bytes_of);
  const auto same = [&](uint32_t a, uint32_t b) { return bytes_of(a) == bytes_of(b); };
  selected.erase(std::unique(selected.begin(), selected.end(), same), selected.end());

  Home& home = cell.home;
  Vec<Placed> placed;
  placed.reserve(home.centers.size() + selected.size());
  for (int64_t i = 0; i < home.positions.count(); ++i) {
    placed.push_back({home.centers[i], home.positions[i]});
  }
  int64_t slot = 0;
  for (const uint32_t i : selected) {
    while (home.IndexOf(state.IdOf(slot, cell.id)) >= 0) ++slot;
    placed.push_back({{.id = state.IdOf(slot++, cell.id)}, points[i]});
  }
  Rebuild(std::move(placed), home);
}

void Close(const wire::EditCenters& request, Cell& cell) {
  const Vec<uint32_t> selected = TakeSelected(cell, request.selection());
  if (selected.empty()) return;
  Vec<Placed> placed;
  for (uint32_t i = 0; i < cell.home.centers.size(); ++i) {
    if (std::ranges::binary_search(selected, i)) continue;
    placed.push_back({cell.home.centers[i], cell.home.positions[i]});
  }
  Rebuild(std::move(placed), cell.home);
}

void Save(const wire::EditCenters& request, const Cell& cell, SavedCell& saved) {
  saved = {};
  saved.home = CopyOf(cell.home);
  if (request.layer() == wire::LAYER_UNSPECIFIED) return;
  const PointSet& set = cell.layer(request.layer());
  saved.nearest.resize(set.size());
  for (int64_t i = 0; i < set.size(); ++i) saved.nearest[i] = set.first(i);
}

void Restore(const wire::EditCenters& request, const SavedCell& saved, Cell& cell) {
  cell.home = {};
  cell.home = CopyOf(saved.home);
  if (request.layer() == wire::LAYER_UNSPECIFIED) return;
  cell.layer(request.layer()).nearest = saved.nearest;
  cell.layer(request.layer()).length = 1;
}

void Clear(Cell& cell) { cell.home = {.positions = Rows(cell.home.positions.format())}; }

// A center from the job's table has its row number as its id, which keeps their order. A chosen
// row goes to a random home, where the rows take the slots in order.
void Load(Shard& shard, bool from_table) {
  const Input& input = shard.State<Input>();
  State& state = shard.State<State>();
  for (Cell& cell : state.cells) Clear(cell);
  const auto home_of = [&](int64_t row) {
    return static_cast<int>((from_table ? row : Mix(row)) % state.cell_count());
  };
  Vec<Arena> arenas(state.cells.size());
  Vec<Vec<std::pair<int64_t, const char*>>> arrived(state.cells.size());
  const size_t row_bytes = input.format.bytes();
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto row = records.Read<int64_t>();
    const int index = state.local[home_of(row)];
    arrived[index].emplace_back(row, arenas[index].Copy(records.Skip(row_bytes), row_bytes));
  });
  const Vec<int64_t>& chosen = shard.State<ChosenRows>().rows;
  const RowRange range = from_table
                             ? RangeOf(input.centers->shape().rows, shard.rank(), shard.workers())
                             : RowRange{0, std::ssize(chosen)};
  const int64_t block_rows = BlockRows(input.format);
  PointBlock block;
  for (int64_t index = 0; index * block_rows < range.count; ++index) {
    const RowRange part = BlockOf(range, index, block_rows);
    OrAbort(from_table ? input.ReadCenters(part, block)
                       : input.Gather(std::span(chosen).subspan(part.first, part.count), block));
    for (int64_t i = 0; i < block.points.count(); ++i) {
      exchange.Send(state.owners[home_of(block.rows[i])], block.rows[i],
                    {block.points[i], row_bytes});
    }
  }
  exchange.Finish();
  ForEachCell(shard, [&](Cell& cell) {
    const int index = state.local[cell.id];
    std::ranges::sort(arrived[index]);
    Vec<Placed> placed;
    for (const auto& [row, position] : arrived[index]) {
      placed.push_back({{.id = state.IdOf(std::ssize(placed), cell.id)}, position});
    }
    Rebuild(std::move(placed), cell.home);
    arenas[index].Clear();
  });
}

absl::Status EditCenters(Shard& shard, const wire::EditCenters& request,
                         wire::EditCenters::Reply& reply) {
  using Edit = wire::EditCenters;
  const State& state = shard.State<State>();
  const Edit::Edit edit = request.edit();
  if (edit == Edit::EDIT_LOAD_TABLE || edit == Edit::EDIT_LOAD_CHOSEN) {
    Load(shard, edit == Edit::EDIT_LOAD_TABLE);
  }
  Vec<SavedCell>& saved = shard.State<Saved>().cells;
  if (edit == Edit::EDIT_SAVE) saved.resize(state.cells.size());
  if (edit == Edit::EDIT_FORGET) Free(saved);
  ReportEachCell(shard, 2, *reply.mutable_totals(), [&](Cell& cell, std::span<double> totals) {
    if (edit == Edit::EDIT_OPEN) Open(state, request, cell);
    if (edit == Edit::EDIT_CLOSE) Close(request, cell);
    if (edit == Edit::EDIT_SAVE) Save(request, cell, saved[state.local[cell.id]]);
    if (edit == Edit::EDIT_RESTORE) Restore(request, saved[state.local[cell.id]], cell);
    if (edit == Edit::EDIT_CLEAR) Clear(cell);
    Free(cell.routes);
    const Vec<Center>& centers = cell.home.centers;
    totals[0] = static_cast<double>(centers.size());
    totals[1] = centers.empty() ? 0 : centers.back().id + 1.0;
  });
  return absl::OkStatus();
}

}  // namespace

void AddCenterSteps(Steps& steps) { steps.Add(EditCenters); }

}  // namespace shardmeans::tuned
