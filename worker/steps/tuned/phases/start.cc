// The phase `start`. When centers of the start have been replaced, the summary's points tell which
// center now has the place of which given one, and that center gets its row.
#include <algorithm>
#include <tuple>

#include "worker/runtime/exchange.h"
#include "worker/steps/tuned/rounds/homes.h"
#include "worker/steps/tuned/state/assignment.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

using StartSteps = wire::StartPhase;

// A summary point counts for its row by at least this part of its weight, however far it was.
constexpr double kLeastCloseness = 1e-9;

// The weight that has gone from a row to a center. Points that the row served worse count less,
// since a center that had two groups belongs to the one that it lay in.
struct Overlap {
  uint32_t center = kNoId;
  uint32_t row = kNoId;
  double mass = 0;

  bool Beats(const Overlap& other) const {
    return std::tuple(-mass, center, row) < std::tuple(-other.mass, other.center, other.row);
  }
};
using Overlaps = PerCell<Vec<Overlap>>;

// Adds up the masses of each pair, in an order that does not depend on how they came.
void MergeOverlaps(Vec<Overlap>& overlaps) {
  std::ranges::sort(overlaps, {},
                    [](const Overlap& one) { return std::tuple(one.center, one.row, one.mass); });
  size_t kept = 0;
  for (const Overlap one : overlaps) {
    if (kept > 0 && overlaps[kept - 1].center == one.center && overlaps[kept - 1].row == one.row) {
      overlaps[kept - 1].mass += one.mass;
    } else {
      overlaps[kept++] = one;
    }
  }
  overlaps.resize(kept);
}

// Sends what each cell makes to the home of the id in `field`. Returns what each home heard.
Overlaps Deliver(Shard& shard, uint32_t Overlap::*field,
                 absl::FunctionRef<Vec<Overlap>(const Cell&)> make) {
  const Cells& cells = shard.Get<Cells>();
  Overlaps heard(cells);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto overlap = records.Read<Overlap>();
    heard[cells.HomeOf(overlap.*field)].push_back(overlap);
  });
  for (const Cell& cell : cells.own) {
    for (const Overlap& overlap : make(cell)) exchange.Send(cells.OwnerOf(overlap.*field), overlap);
  }
  exchange.Finish();
  return heard;
}

// The heaviest overlap for each value of `field`.
Vec<Overlap> HeaviestBy(uint32_t Overlap::*field, Vec<Overlap> overlaps) {
  MergeOverlaps(overlaps);
  std::ranges::sort(overlaps, [&](const Overlap& a, const Overlap& b) {
    return a.*field != b.*field ? a.*field < b.*field : a.Beats(b);
  });
  const auto same = [&](const Overlap& a, const Overlap& b) { return a.*field == b.*field; };
  overlaps.erase(std::unique(overlaps.begin(), overlaps.end(), same), overlaps.end());
  return overlaps;
}

absl::Status NoteRows(Shard& shard, const StartSteps::NoteRows& /*request*/,
                      StartSteps::NoteRows::Reply& /*reply*/) {
  const Assignment& assignment = shard.Get<Assignment>();
  NotedRows& noted = shard.Make<NotedRows>(shard.Get<Cells>());
  ForEachCell(shard, [&](const Cell& cell) {
    const auto assigned = assignment.cells[cell].Borrow();
    const Vec<TileEnd>& ends = shard.Get<Summary>().tile_ends[cell];
    noted[cell].assign(ends.empty() ? cell.size : ends.size(), Neighbor());
    int64_t i = 0;
    for (size_t tile = 0; tile < noted[cell].size(); ++tile) {
      for (const int64_t end = ends.empty() ? i + 1 : ends[tile]; i < end; ++i) {
        noted[cell][tile] = std::min(noted[cell][tile], assigned->first(i));
      }
    }
  });
  return absl::OkStatus();
}

absl::Status InheritRows(Shard& shard, const StartSteps::InheritRows& request,
                         StartSteps::InheritRows::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  const Input& input = shard.Get<Input>();
  Overlaps overlaps = Deliver(shard, &Overlap::center, [&](const Cell& cell) {
    const Loan set = Borrow(shard, wire::LAYER_SUMMARY, cell, Coordinates::kNone);
    const auto assigned = shard.Get<Assignment>().cells[cell].Borrow();
    const Vec<Neighbor>& rows = shard.Get<NotedRows>()[cell];
    Vec<Overlap> own;
    for (int64_t i = 0; i < set->size(); ++i) {
      // A fixed center neither takes another row nor gives up its own.
      if (set->weight(i) == 0 || input.IsFixed(std::min(assigned->first(i).id, rows[i].id)))
        continue;
      const double now = assigned->first(i).squared + set->spread(i);
      const double closeness =
          rows[i].squared <= now ? 1 : std::max(now / rows[i].squared, kLeastCloseness);
      own.push_back({assigned->first(i).id, rows[i].id, closeness * set->weight(i)});
    }
    MergeOverlaps(own);
    return own;
  });
  shard.Drop<NotedRows>();
  shard.Drop<Assignment>();
  Overlaps claims = Deliver(shard, &Overlap::row, [&](const Cell& cell) {
    return HeaviestBy(&Overlap::center, std::move(overlaps[cell]));
  });
  const Overlaps grants = Deliver(shard, &Overlap::center, [&](const Cell& cell) {
    return claims[cell] = HeaviestBy(&Overlap::row, std::move(claims[cell]));
  });

  PerCell<Vec<uint32_t>> ids(cells);
  const int64_t first_stray_slot = request.rows() / cells.count() + 1;
  for (const Cell& cell : cells.own) {
    const Home& home = shard.Get<Centers>()[cell];
    for (int64_t i = 0; i < home.positions.count(); ++i) {
      const uint32_t id = home.centers[i].id;
      const bool free =
          id < request.rows() && !std::ranges::binary_search(claims[cell], id, {}, &Overlap::row);
      ids[cell].push_back(free ? id : cells.IdOf(first_stray_slot + i, cell.id));
    }
    for (const Overlap& grant : grants[cell]) ids[cell][home.IndexOf(grant.center)] = grant.row;
  }
  ChangeIds(shard, ids, *reply.mutable_totals());
  return absl::OkStatus();
}

}  // namespace

void AddStartSteps(Steps& steps) {
  steps.Add(NoteRows);
  steps.Add(InheritRows);
}

}  // namespace shardmeans::tuned
