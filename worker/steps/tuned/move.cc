// The Move round: cells send each center's home a partial, and the home adds them up in cell order.
#include <algorithm>

#include "common/random.h"
#include "worker/steps/tuned/keys.h"
#include "worker/steps/tuned/partial.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// Consecutive groups of one cell, whose partials take a bounded amount of memory.
struct GroupRun {
  const Cell* cell;
  size_t begin;
  size_t end;
};

Vec<GroupRun> CutIntoRuns(const State& state, const wire::Move& request) {
  const int64_t row_bytes = state.pivots.format().bytes() + sizeof(Member);
  const bool all_members = request.rule() == wire::Move::RULE_BEST_MEMBER;
  Vec<GroupRun> runs;
  for (const int index : state.largest_first) {
    const Cell& cell = state.cells[index];
    int64_t bytes = kBlockBytes;
    for (size_t group = 0; group < cell.groups.centers.size(); ++group) {
      const int64_t more =
          2 * sizeof(Partial) + row_bytes * (all_members ? cell.groups[group].size() : 1);
      if (bytes + more > kBlockBytes) {
        runs.push_back({&cell, group, group});
        bytes = 0;
      }
      bytes += more;
      ++runs.back().end;
    }
  }
  return runs;
}

void ApplyPartials(MoveRule rule, bool losses, Vec<const Partial*>& partials, Cell& cell) {
  Home& home = cell.home;
  const auto user_of = [](const Partial* partial) { return User{partial->center, partial->cell}; };
  std::ranges::sort(partials, {}, user_of);
  for (auto begin = partials.begin(); begin != partials.end();) {
    const auto end =
        std::ranges::upper_bound(begin, partials.end(), (*begin)->center, {}, &Partial::center);
    const int64_t index = home.IndexOf((*begin)->center);
    if (index < 0) throw RoundAborted(absl::InternalError("a cell uses a closed center"));
    const double mass = rule.Apply({begin, end}, home.centers[index], home.positions[index]);
    if (losses || mass > 0) cell.keys[index] = losses ? -home.centers[index].loss : kNoKey;
    for (; begin != end; ++begin) home.users.push_back(user_of(*begin));
  }
}

void MoveSlice(Shard& shard, const wire::Move& request, std::span<const GroupRun> runs, int slice) {
  State& state = shard.State<State>();
  const Input& input = shard.State<Input>();
  const auto new_rule = [&] { return MoveRule(input, request, state.cell_count()); };
  const MoveRule rule = new_rule();
  Arena arena;
  Vec<Vec<const Partial*>> heard(state.cells.size());
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto partial = records.Read<Partial>();
    const size_t tail = rule.TailBytes(partial);
    char* kept = arena.Allocate(sizeof(Partial) + tail);
    std::memcpy(kept + sizeof(Partial), records.Skip(tail), tail);
    heard[state.local[state.CellOf(partial.center)]].push_back(new (kept) Partial(partial));
  });
  SendInParallel(shard, exchange, std::ssize(runs), [&](int64_t index, Outgoing& outgoing) {
    const GroupRun& run = runs[index];
    MoveRule own = new_rule();
    for (size_t group = run.begin; group < run.end; ++group) {
      const uint32_t center = run.cell->groups.centers[group];
      if (request.slices() > 1 && Mix(center) % request.slices() != slice) continue;
      own.Describe(*run.cell, group, state.OwnerOf(center), outgoing);
    }
  });
  exchange.Finish();
  ForEachCell(shard, [&](Cell& cell) {
    ApplyPartials(new_rule(), request.losses(), heard[state.local[cell.id]], cell);
  });
}

absl::Status Move(Shard& shard, const wire::Move& request, wire::Move::Reply& reply) {
  State& state = shard.State<State>();
  for (Cell& cell : state.cells) {
    for (Center& center : cell.home.centers) center = {.id = center.id, .fresh = false};
    // Tiles keep their candidates for several passes, so those must keep coming.
    if (!request.keep_users()) cell.home.users.clear();
    cell.keys.assign(cell.home.centers.size(), 0);
    Free(cell.spared);
  }
  const Vec<GroupRun> runs = CutIntoRuns(state, request);
  for (int slice = 0; slice < request.slices(); ++slice) MoveSlice(shard, request, runs, slice);
  for (Cell& cell : state.cells) {
    Vec<User>& users = cell.home.users;
    if (std::ranges::is_sorted(users) && !request.keep_users()) continue;
    std::ranges::sort(users);
    users.erase(std::unique(users.begin(), users.end()), users.end());
  }
  ReportKeys(state, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddMoveSteps(Steps& steps) { steps.Add(Move); }

}  // namespace shardmeans::tuned
