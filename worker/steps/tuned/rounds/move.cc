// The Move step: cells send each center's home a partial, and the home adds them up in cell order.
#include <algorithm>

#include "worker/steps/tuned/rounds/homes.h"
#include "worker/steps/tuned/rounds/stowed_partials.h"
#include "worker/steps/tuned/state/centers.h"
#include "worker/steps/tuned/state/keys.h"
#include "worker/steps/tuned/state/layers.h"
#include "worker/steps/tuned/steps.h"

namespace shardmeans::tuned {
namespace {

// Consecutive groups of one cell in memory, whose partials take a bounded amount of memory.
struct GroupRun {
  const Cell* cell;
  size_t begin;
  size_t end;
};

Vec<GroupRun> CutIntoRuns(const Shard& shard, const wire::Move& request) {
  const Cells& cells = shard.Get<Cells>();
  const Assignment& assignment = shard.Get<Assignment>();
  const MoveRule rule(shard, request);
  Vec<GroupRun> runs;
  for (const int index : cells.largest_first) {
    const Cell& cell = cells.own[index];
    if (assignment.cells[cell].on_disk()) continue;
    const auto own = assignment.cells[cell].Borrow();
    const Groups& groups = own->groups;
    int64_t bytes = kBlockBytes;
    for (size_t group = 0; group < groups.size(); ++group) {
      const int64_t more = rule.OutgoingBytes(groups[group].size());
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

// Also notes the users, and sets each center's key: see wire::Move::Reply.
void ApplyPartials(MoveRule rule, bool losses, Vec<const Partial*>& partials, Home& home,
                   Vec<Key>& keys) {
  const auto user_of = [](const Partial* partial) { return User{partial->center, partial->cell}; };
  std::ranges::sort(partials, {}, user_of);
  for (auto begin = partials.begin(); begin != partials.end();) {
    const auto end =
        std::ranges::upper_bound(begin, partials.end(), (*begin)->center, {}, &Partial::center);
    const int64_t index = home.IndexOf((*begin)->center);
    if (index < 0) throw RoundAborted(absl::InternalError("a cell uses a closed center"));
    Center& center = home.centers[index];
    rule.Apply({begin, end}, center, home.positions[index]);
    if (losses || center.mass > 0) keys[index] = losses ? -center.loss : kNoKey;
    for (; begin != end; ++begin) home.users.push_back(user_of(*begin));
  }
}

// What the slices of one Move share.
struct Moving {
  const wire::Move& request;
  Vec<GroupRun> runs;
  StowedPartials stowed;
  PerCell<Vec<Key>> keys;
};

// Moves the centers of one slice, so that a worker holds only their partials at once.
void MoveSlice(Shard& shard, Moving& moving, int slice) {
  const wire::Move& request = moving.request;
  const Cells& cells = shard.Get<Cells>();
  const Assignment& assignment = shard.Get<Assignment>();
  const auto new_rule = [&] { return MoveRule(shard, request); };
  const MoveRule rule = new_rule();
  Arena arena;
  PerCell<Vec<const Partial*>> heard(cells);
  Exchange exchange(shard, [&](int /*from*/, RecordReader& records) {
    const auto partial = records.Read<Partial>();
    const size_t tail = rule.TailBytes(partial);
    char* kept = arena.Allocate(sizeof(Partial) + tail);
    std::memcpy(kept + sizeof(Partial), records.Skip(tail), tail);
    heard[cells.HomeOf(partial.center)].push_back(new (kept) Partial(partial));
  });
  SendInParallel(shard, exchange, std::ssize(moving.runs), [&](int64_t index, Outgoing& outgoing) {
    const GroupRun& run = moving.runs[index];
    const Loan set = Borrow(shard, assignment.layer, *run.cell, CoordinatesFor(request.rule()));
    const auto assigned = assignment.cells[*run.cell].Borrow();
    MoveRule own = new_rule();
    for (size_t group = run.begin; group < run.end; ++group) {
      const uint32_t center = assigned->groups.centers[group];
      if (PartOf(center, request.slices()) != slice) continue;
      own.Describe({run.cell->id, *set, *assigned}, group, cells.OwnerOf(center), outgoing);
    }
  });
  SendStowed(shard, moving.stowed, request, slice, exchange);
  exchange.Finish();
  Centers& centers = shard.Get<Centers>();
  ForEachCell(shard, [&](const Cell& cell) {
    ApplyPartials(new_rule(), request.losses(), heard[cell], centers[cell], moving.keys[cell]);
  });
}

absl::Status Move(Shard& shard, const wire::Move& request, wire::Move::Reply& reply) {
  const Cells& cells = shard.Get<Cells>();
  Centers& centers = shard.Get<Centers>();
  Keys& keys = shard.Make<Keys>(shard);
  Moving moving{request, CutIntoRuns(shard, request), TakeStowedPartials(shard, request),
                PerCell<Vec<Key>>(cells)};
  for (const Cell& cell : cells.own) {
    Home& home = centers[cell];
    for (Center& center : home.centers)
      center = {.id = center.id, .row = center.row, .fresh = false};
    if (!request.keep_users()) home.users.clear();
    moving.keys[cell].assign(home.centers.size(), 0);
  }
  for (int slice = 0; slice < request.slices(); ++slice) MoveSlice(shard, moving, slice);
  for (const Cell& cell : cells.own) {
    SpareFixed(shard.Get<Input>(), centers[cell], moving.keys[cell]);
    keys.values[cell].Put(std::move(moving.keys[cell]));
    Vec<User>& users = centers[cell].users;
    if (std::ranges::is_sorted(users) && !request.keep_users()) continue;
    std::ranges::sort(users);
    users.erase(std::unique(users.begin(), users.end()), users.end());
  }
  ReportKeys(shard, *reply.mutable_keys());
  return absl::OkStatus();
}

}  // namespace

void AddMoveSteps(Steps& steps) { steps.Add(Move); }

}  // namespace shardmeans::tuned
