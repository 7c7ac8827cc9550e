#include "worker/steps/tuned/rounds/stowed_partials.h"

#include <utility>

#include "worker/steps/tuned/state/layers.h"

namespace shardmeans::tuned {

bool HasSpilledCells(const Shard& shard) {
  return shard.Get<Assignment>().layer == wire::LAYER_POINTS &&
         shard.Get<PointStore>().any_spilled();
}

PartialStower::PartialStower(Shard& shard, const wire::Move& move) : shard_(shard), move_(move) {
  constexpr int kPartOfFree = 8;  // The halo needs the rest.
  const auto scratch = std::make_shared<Scratch>(shard.links());
  const int64_t piece_bytes = PieceBytes(FreeBytes(shard) / kPartOfFree, kPartialBuckets);
  for (int i = 0; i < kPartialBuckets; ++i) buckets_.emplace_back(Stash(scratch), piece_bytes);
}

void PartialStower::Stow(const AssignedCell& cell) {
  MoveRule rule(shard_, move_);
  const Groups& groups = cell.assignment.groups;
  Outgoing outgoing;
  int64_t waiting = 0;
  for (size_t group = 0; group < groups.size(); ++group) {
    rule.Describe(cell, group, PartOf(groups.centers[group], kPartialBuckets), outgoing);
    waiting += rule.OutgoingBytes(groups[group].size());
    if (2 * waiting < kBlockBytes && group + 1 < groups.size()) continue;
    outgoing.Drain([&](int bucket, std::string_view record) { buckets_[bucket].Add(record); });
    waiting = 0;
  }
}

StowedPartials PartialStower::Finish() {
  StowedPartials stowed{move_.rule(), move_.losses(), move_.step()};
  for (Spool& bucket : buckets_) stowed.buckets.push_back(bucket.Finish());
  return stowed;
}

StowedPartials TakeStowedPartials(Shard& shard, const wire::Move& move) {
  Assignment& assignment = shard.Get<Assignment>();
  std::optional<StowedPartials> stowed = std::exchange(assignment.stowed, std::nullopt);
  if (stowed && stowed->rule == move.rule() && stowed->losses == move.losses() &&
      stowed->step == move.step()) {
    return *std::move(stowed);
  }
  stowed.reset();
  if (!HasSpilledCells(shard)) return {};
  PartialStower stower(shard, move);
  ForEachCell(shard, [&](const Cell& cell) {
    if (!assignment.cells[cell].on_disk()) return;
    const Loan set = Borrow(shard, assignment.layer, cell, CoordinatesFor(move.rule()));
    stower.Stow({cell.id, *set, *assignment.cells[cell].Borrow()});
  });
  return stower.Finish();
}

void SendStowed(const Shard& shard, const StowedPartials& stowed, const wire::Move& move, int slice,
                Exchange& exchange) {
  if (stowed.buckets.empty()) return;
  const Cells& cells = shard.Get<Cells>();
  const MoveRule rule(shard, move);
  const int64_t first = int64_t{slice} * kPartialBuckets / move.slices();
  const int64_t last = ((slice + int64_t{1}) * kPartialBuckets - 1) / move.slices();
  for (int64_t bucket = first; bucket <= last; ++bucket) {
    shard.CheckAborted();
    if (bucket + 1 < kPartialBuckets) stowed.buckets[bucket + 1].Prefetch();
    stowed.buckets[bucket].ForEachPiece([&](std::string_view piece) {
      for (RecordReader records(piece); !records.done();) {
        const auto partial = records.Read<Partial>();
        const std::string_view tail(records.Skip(rule.TailBytes(partial)), rule.TailBytes(partial));
        if (PartOf(partial.center, move.slices()) == slice) {
          exchange.Send(cells.OwnerOf(partial.center), partial, tail);
        }
      }
    });
  }
}

}  // namespace shardmeans::tuned
