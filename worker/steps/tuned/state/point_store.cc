#include "worker/steps/tuned/state/point_store.h"

#include <algorithm>

namespace shardmeans::tuned {

PointStore::PointStore(Shard& shard, const wire::CellsPhase::Holding& holding)
    : cells_(shard.Get<Cells>()), points_(cells_), spilled_(cells_), read_next_(cells_) {
  double room = holding.room_bytes() - (shard.threads() - 1) * holding.thread_bytes();
  Vec<const Cell*> spilled;
  for (int turn = 0; turn < cells_.own.size(); ++turn) {
    const Cell& cell = cells_.own[cells_.largest_first[turn]];
    const auto size = static_cast<double>(cell.size);
    if (turn < shard.threads()) loan_bytes_ += static_cast<int64_t>(size * holding.loan_bytes());
    if (holding.spills() && cell.size > 0 && size * holding.point_bytes() > room) {
      spilled_[cell] = 1;
      spilled.push_back(&cell);
    } else {
      room -= size * holding.point_bytes();
    }
  }
  any_spilled_ = !spilled.empty();

  const auto shape_of = [&](const Cell& cell) {
    return CellShape{shard.Get<Input>(), cell.size, holding.narrow()};
  };
  // Fresh pages are slow to fetch, so all threads do that.
  ForEachCell(shard, [&](const Cell& cell) {
    if (!this->spilled(cell)) points_[cell] = KeepInMemory(shape_of(cell));
  });
  const auto open = [&] { return std::make_shared<Scratch>(shard.links()); };
  const CellFiles files{open(), open(), open()};
  const int64_t piece_bytes = PieceBytes((FreeBytes(shard) - loan_bytes_) / 2, std::ssize(spilled));
  for (size_t i = 0; i < spilled.size(); ++i) {
    points_[*spilled[i]] = KeepOnDisk(shape_of(*spilled[i]), files, piece_bytes);
    // Each thread is busy with a cell, so the next that one of them takes lies that far ahead.
    if (i >= shard.threads())
      read_next_[*spilled[i - shard.threads()]] = points_[*spilled[i]].get();
  }
}

Loan PointStore::Borrow(const Cell& cell, Coordinates coordinates) const {
  Loan loan = points_[cell]->Borrow(coordinates != Coordinates::kNone);
  if (coordinates != Coordinates::kNone && read_next_[cell] != nullptr)
    read_next_[cell]->Prefetch();
  if (coordinates != Coordinates::kWide || !loan->points.narrow()) return loan;
  return std::make_shared<PointSet>(
      PointSet{static_cast<const PointFacts&>(*loan), loan->points.Widened()});
}

void PointStore::DropCoordinates() {
  for (const std::unique_ptr<CellPoints>& points : points_) points->DropCoordinates();
}

int64_t FreeBytes(const Shard& shard) {
  // A lone worker's exchange is one packet.
  const int64_t exchange = shard.workers() == 1 ? kBlockBytes : 3 * shard.wave_bytes();
  const PointStore* store = shard.Find<PointStore>();
  const int64_t loans = store == nullptr ? 0 : store->loan_bytes();
  return std::max<int64_t>(shard.budget().limit() - shard.budget().used() - exchange - loans, 0);
}

}  // namespace shardmeans::tuned
