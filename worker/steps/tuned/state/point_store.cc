#include "worker/steps/tuned/state/point_store.h"

#include <algorithm>

namespace shardmeans::tuned {

PointStore::PointStore(Shard& shard, const wire::CellsPhase::Holding& holding)
    : cells_(shard.Get<Cells>()), points_(cells_), spilled_(cells_), read_next_(cells_) {
  double room = holding.room_bytes() - (shard.threads() - 1) * holding.thread_bytes();
  Vec<const Cell*> spilled;
  for (const int index : cells_.largest_first) {
    const Cell& cell = cells_.own[index];
    const auto size = static_cast<double>(cell.size);
    if (holding.spills() && cell.size > 0 && size * holding.point_bytes() > room) {
      spilled_[cell] = 1;
      spilled.push_back(&cell);
    } else {
      room -= size * holding.point_bytes();
    }
  }
  any_spilled_ = !spilled.empty();
  const Input& input = shard.Get<Input>();
  read_room_ = std::make_unique<LoanRoom>(input.format, any_spilled_ ? spilled[0]->size : 0,
                                          holding.narrow() ? &input : nullptr);
  const int64_t largest = cells_.own.empty() ? 0 : cells_.own[cells_.largest_first[0]].size;
  wide_room_ = std::make_unique<LoanRoom>(input.format, largest, nullptr);
  loan_bytes_ = static_cast<int64_t>(holding.loan_bytes() * largest * shard.threads());

  const auto shape_of = [&](const Cell& cell) {
    return CellShape{input, cell.size, holding.narrow()};
  };
  // Fresh pages are slow to fetch, so all threads do that.
  ForEachCell(shard, [&](const Cell& cell) {
    if (!this->spilled(cell)) points_[cell] = KeepInMemory(shape_of(cell));
  });
  const auto open = [&] { return std::make_shared<Scratch>(shard.links()); };
  const CellFiles files{open(), open(), open()};
  // The other half is for sealing the cells.
  const int64_t piece_bytes = PieceBytes(FreeBytes(shard) / 2, std::ssize(spilled));
  for (size_t i = 0; i < spilled.size(); ++i) {
    points_[*spilled[i]] = KeepOnDisk(shape_of(*spilled[i]), files, piece_bytes);
    // Each thread is busy with a cell, so the next that one of them takes lies that far ahead.
    if (i >= shard.threads())
      read_next_[*spilled[i - shard.threads()]] = points_[*spilled[i]].get();
  }
}

Loan PointStore::Borrow(const Cell& cell, Coordinates coordinates) const {
  if (coordinates == Coordinates::kNone) return points_[cell]->Borrow(nullptr);
  Loan loan = points_[cell]->Borrow(read_room_.get());
  if (read_next_[cell] != nullptr) read_next_[cell]->Prefetch();
  const bool lasting = coordinates == Coordinates::kLasting;
  if (coordinates == Coordinates::kAsHeld || !(loan->points.narrow() || (lasting && spilled(cell))))
    return loan;
  const PointFacts& facts = *loan;
  std::shared_ptr<PointSet> wide =
      lasting ? std::make_shared<PointSet>(PointSet{facts, HeldRows(cells_.format(), cell.size)})
              : wide_room_->MakeSet(facts, cell.size);
  loan->points.WidenInto(wide->points);
  return wide;
}

int64_t PointStore::loan_bytes() const {
  return loan_bytes_ - read_room_->bytes() - wide_room_->bytes();
}

void PointStore::DropCoordinates(Shard& shard) {
  // Pages are also slow to give back.
  ForEachCell(shard, [&](const Cell& cell) { points_[cell]->DropCoordinates(); });
  read_room_->Free();
}

int64_t FreeBytes(const Shard& shard) {
  // A lone worker's exchange is one packet.
  const int64_t exchange = shard.workers() == 1 ? kBlockBytes : kWavesHeld * shard.wave_bytes();
  const PointStore* store = shard.Find<PointStore>();
  const int64_t loans = store == nullptr ? 0 : store->loan_bytes();
  return std::max<int64_t>(shard.budget().limit() - shard.budget().used() - exchange - loans, 0);
}

}  // namespace shardmeans::tuned
